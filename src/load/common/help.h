/* The text of --help. */
#ifndef FKMYSQL_LOAD_COMMON_HELP_H
#define FKMYSQL_LOAD_COMMON_HELP_H

extern void print_help(void);

#endif
