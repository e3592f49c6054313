/* Chooses the source for each input. */
#include "load/source/source.h"

/* The first source that recognizes an input reads it. */
static const InputSource *const sources[] = {&live_source, &folder_source, &script_source};

void
read_input_named(Load *load, const char *name)
{
	load->dump_path = name;
	for (size_t i = 0; i < lengthof(sources); i++)
		if (sources[i]->recognizes == NULL || sources[i]->recognizes(name))
		{
			sources[i]->read(load, name);
			return;
		}
}
