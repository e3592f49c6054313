/* The table of rules. docs/dialects.md is the same table in words. */
#include "dialect/rules.h"

const Dialect dialects[DIALECT_COUNT] = {
	{.id = DIALECT_MYSQL,
	 .name = "mysql",
	 .version_text = "5.7.44",
	 .version = 50744,
	 .utf8mb4_collation = "utf8mb4_general_ci",
	 .key_columns_may_lengthen = true,
	 .checks_off_frees_collations = true},
	{.id = DIALECT_MYSQL57,
	 .name = "mysql57",
	 .version_text = "5.7.44",
	 .version = 50744,
	 .utf8mb4_collation = "utf8mb4_general_ci",
	 .key_columns_may_lengthen = true,
	 .restricts_in_place_as_no_action = true,
	 .match_hides_actions = true,
	 .checks_off_frees_collations = true,
	 .shows_only_needed_collation = true},
	{.id = DIALECT_MYSQL8,
	 .name = "mysql8",
	 .version_text = "8.4.0",
	 .version = 80400,
	 .utf8mb4_collation = "utf8mb4_0900_ai_ci",
	 .accepts_set_default = true,
	 .key_columns_may_change = true,
	 .unstated_is_no_action = true,
	 .shows_restrict = true,
	 .checks_off_frees_collations = true,
	 .names_only_unique_parent_index = true,
	 .hides_integer_width = true,
	 .says_utf8mb3 = true,
	 .shows_default_collation = true},
	{.id = DIALECT_MARIADB,
	 .name = "mariadb",
	 .version_text = "10.11.19-MariaDB",
	 .version = 101119,
	 .utf8mb4_collation = "utf8mb4_general_ci",
	 .index_name_names_key = true,
	 .numbered_names_repeat = true,
	 .accepts_set_default = true,
	 .enforces_inline_references = true,
	 .accepts_virtual_columns = true,
	 .accepts_column_as_own_parent = true,
	 .accepts_delete_cascade_on_base_column = true,
	 .refuses_null_cascade_to_not_null = true,
	 .accepts_unfit_parent = true,
	 .checks_off_frees_indexes = true,
	 .checks_off_frees_no_column = true,
	 .restricts_in_place_as_no_action = true,
	 .ignore_skips_deep_cascades = true,
	 .copy_adds_and_drops = true,
	 .json_is_text = true,
	 .cuts_fractions = true,
	 .compares_rounded = true,
	 .has_long_decimals = true,
	 .says_utf8mb3 = true,
	 .shows_default_collation = true},
	{.id = DIALECT_TIDB,
	 .name = "tidb",
	 .version_text = "8.0.11-TiDB",
	 .version = 80011,
	 .utf8mb4_collation = "utf8mb4_bin",
	 .naming = NAMING_FK,
	 .child_index = CHILD_INDEX_NAMED_AS_KEY,
	 .index_name_names_key = true,
	 .name_unique_in_table = true,
	 .equal_string_lengths = true,
	 .equal_decimal_sizes = true,
	 .equal_types = true,
	 .checks_off_frees_sizes = true,
	 .accepts_set_default = true,
	 .refuses_delete_cascade_on_generated = true,
	 .key_columns_may_change = true,
	 .checks_at_statement_end = true,
	 .locks_parent_exclusively = true,
	 .cascades_return_to_updated_table = true,
	 .unstated_is_no_action = true,
	 .shows_restrict = true,
	 .shows_parent_schema = true,
	 .shows_default_collation = true},
	{.id = DIALECT_OCEANBASE,
	 .name = "oceanbase",
	 .version_text = "5.7.25-OceanBase",
	 .version = 50725,
	 .utf8mb4_collation = "utf8mb4_general_ci",
	 .naming = NAMING_OBFK,
	 .child_index = CHILD_INDEX_OPTIONAL,
	 .parent_index_in_any_order = true,
	 .equal_decimal_sizes = true,
	 .accepts_set_default = true,
	 .key_columns_may_lengthen = true,
	 .cascades_fire_triggers = true,
	 .cascades_avoid_statement_tables = true,
	 .unstated_is_no_action = true,
	 .shows_restrict = true,
	 .shows_parent_schema = true,
	 .shows_oceanbase_layout = true},
	/* Versioned comments are read as 5.7 reads them: a dump's checks-off line is marked 4.0.14. */
	{.id = DIALECT_MYSQL3,
	 .name = "mysql3",
	 .version_text = "3.23.58",
	 .version = 50744,
	 .utf8mb4_collation = "utf8mb4_general_ci",
	 .child_index = CHILD_INDEX_REQUIRED,
	 .equal_string_lengths = true,
	 .ignores_on_update = true,
	 .truncate_deletes = true},
	{.id = DIALECT_POSTGRES,
	 .name = "postgres",
	 .version_text = "5.7.44",
	 .version = 50744,
	 .utf8mb4_collation = "utf8mb4_general_ci",
	 .native_keys = true,
	 .enforces_inline_references = true,
	 .unstated_is_no_action = true,
	 .shows_restrict = true},
};

static const Engine engines[] = {
	{.name = "InnoDB", .aliases = "InnoDB Innobase XtraDB", .has_keys = true},
	{.name = "ndbcluster",
	 .aliases = "NDB NDBCLUSTER",
	 .has_keys = true,
	 .index_name_names_key = true,
	 .needs_unique_parent = true,
	 .refuses_update_cascade_to_primary = true,
	 .refuses_delete_cascade_with_blobs = true,
	 .accepts_key_partitioning = true},
	{.name = "MyISAM", .aliases = "MyISAM ISAM"},
	{.name = "MEMORY", .aliases = "MEMORY HEAP"},
	{.name = "Aria", .aliases = "Aria Maria"},
	{.name = "ARCHIVE", .aliases = "ARCHIVE"},
	{.name = "CSV", .aliases = "CSV"},
	{.name = "BLACKHOLE", .aliases = "BLACKHOLE"},
	{.name = "BDB", .aliases = "BDB BerkeleyDB"},
	{.name = "RocksDB", .aliases = "RocksDB"},
	{.name = "TokuDB", .aliases = "TokuDB"},
};

/* Returns the dialect of this name, or NULL if there is none. */
const Dialect *
dialect_named(const char *name)
{
	for (int i = 0; i < DIALECT_COUNT; i++)
		if (strcmp(dialects[i].name, name) == 0)
			return &dialects[i];
	return NULL;
}

/* Returns the engine of this name or alias, or NULL if it is unknown. A NULL name means InnoDB. */
const Engine *
engine_named(const char *name)
{
	if (name == NULL)
		return &engines[0];

	for (size_t i = 0; i < lengthof(engines); i++)
		if (is_one_of(name, engines[i].aliases))
			return &engines[i];
	return NULL;
}
