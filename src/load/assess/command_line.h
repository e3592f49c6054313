/* The command line that an assessment ends with. */
#ifndef FKMYSQL_LOAD_ASSESS_COMMAND_LINE_H
#define FKMYSQL_LOAD_ASSESS_COMMAND_LINE_H

#include "load/common/options.h"

typedef struct CommandLine
{
	Arena arena;
	NameList words;      /* without the program's name */
	bool lacks_password; /* the user's own had one */
	bool lacks_jobs;     /* and it had that option */
} CommandLine;

extern CommandLine command_line_with(const Options *given, NameList added);
extern Options options_of(const Options *given, const CommandLine *line);
extern char *quoted_for_shell(NameList words);

#endif
