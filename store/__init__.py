"""The trace: sealing the recorder's journal, the file format, and its facts."""
