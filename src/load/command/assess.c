#include "load/command/assess.h"
int
assess(Load *load)
{
	pg_fatal("NOT BUILT");
}
