"""The file that a program recorded into goes in, and a sealed trace comes out."""
