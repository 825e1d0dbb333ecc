// flags: -lexpat
// All of this is legal.
#include <expat.h>
#include <string.h>

static const char document[] = "<!DOCTYPE a [<!ENTITY e SYSTEM 'e.xml'>]><a>&e;&e;</a>";

static int entity(XML_Parser parser, const char *context, const char *base, const char *system_id,
                  const char *public_id) {
    XML_Parser child = XML_ExternalEntityParserCreate(parser, context, 0);
    XML_SetEncoding(child, "UTF-8");
    int status = XML_Parse(child, "<b/>", 4, 1); // ok: call-in-handler
    XML_ParserFree(child);
    return status;
}

static void stop(void *parser, const char *name, const char **attributes) {
    XML_StopParser(parser, XML_TRUE);
}

static int fill(void *buffer) {
    memcpy(buffer, document, sizeof document - 1);
    return sizeof document - 1;
}

int main(void) {
    for (int i = 0; i < 3; i++) {
        XML_Parser parser = XML_ParserCreateNS(0, '|');
        XML_SetExternalEntityRefHandler(parser, entity);
        XML_ParseBuffer(parser, fill(XML_GetBuffer(parser, 100)), 0);
        XML_ParseBuffer(parser, 0, 1);

        XML_ParserReset(parser, 0);
        XML_SetEncoding(parser, "UTF-8");
        XML_UseParserAsHandlerArg(parser);
        XML_SetStartElementHandler(parser, stop);
        int status = XML_Parse(parser, "<a><b>", 6, 0);
        while (status == XML_STATUS_SUSPENDED)
            status = XML_ResumeParser(parser);
        if (XML_Parse(parser, "</wrong>", 8, 1) == XML_STATUS_ERROR)
            XML_GetCurrentLineNumber(parser);
        XML_ParserFree(parser);
        XML_ParserFree(0);
        XML_ParserFree(XML_ParserCreate(0));
    }
}
