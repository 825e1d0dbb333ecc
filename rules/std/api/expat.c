// flags: -lexpat
#include <expat.h>
#include <string.h>

static void stop(void *parser, const char *name, const char **attributes) {
    XML_StopParser(parser, XML_TRUE); // ok: call-in-handler
    XML_GetBuffer(parser, 1);         // report: call-in-handler, parse-while-suspended
}

int main(void) {
    XML_Parser parser = XML_ParserCreate(0); // ok: leak
    XML_Parser other = XML_ParserCreate(0);  // report: leak
    XML_ParseBuffer(parser, 3, 0);           // report: buffer
    memcpy(XML_GetBuffer(parser, 2), "<a>", 3);
    XML_ParseBuffer(parser, 3, 0);      // report: buffer
    XML_SetEncoding(parser, "UTF-8");   // report: late-setting
    XML_Parse(parser, "</a>", 4, 1);    // ok: parse-after-final
    XML_Parse(parser, "<b></b>", 7, 1); // report: parse-after-final

    XML_UseParserAsHandlerArg(other);
    XML_SetStartElementHandler(other, stop);
    XML_Parse(other, "<a>", 3, 0);
    XML_Parse(other, "</a>", 4, 1); // report: parse-while-suspended

    XML_ParserFree(parser);
    XML_GetErrorCode(parser); // report: use-after-free
}
