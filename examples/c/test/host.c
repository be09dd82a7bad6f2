/* What the test needs from a desktop. */

#include <stdio.h>

void print(const char *text) { fputs(text, stdout); }
