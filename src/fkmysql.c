/* Start-up: settings and hooks. The library is inert in a database that lacks the extension. */
#include "compat.h"

#include "miscadmin.h"

#include "catalog/facts.h"
#include "catalog/loading.h"
#include "column/rules.h"
#include "dialect/settings.h"
#include "protocol/protocol.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	define_load_settings();
	define_settings();
	if (!process_shared_preload_libraries_in_progress)
	{
		adopt_default_checks();
		load_hidden_libraries();
	}
	register_facts_provider();
	install_utility_hooks();
	install_query_hooks();
	install_trigger_hooks();
	install_programs();
	install_take_over();
	install_pitfalls();
	install_protocol_when_wanted();
}
