/*
 * A source is one kind of input. It gives its statements to run_command() and its rows, as chunks,
 * to submit_chunk(). Both apply the filters and then call the sink, which sink.h describes.
 */
#ifndef FKMYSQL_LOAD_SOURCE_SOURCE_H
#define FKMYSQL_LOAD_SOURCE_SOURCE_H

#include "load/sink.h"

typedef struct InputSource
{
	/* Returns whether this argument of the command line is for this source. NULL takes any. */
	bool (*recognizes)(const char *name);

	void (*read)(Load *load, const char *name);
} InputSource;

extern const InputSource folder_source;
extern const InputSource live_source;
extern const InputSource script_source;

extern void read_input_named(Load *load, const char *name);

#endif
