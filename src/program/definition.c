/* Translates CREATE and DROP of triggers, functions and procedures. */
#include "program/internal.h"

#include "catalog/namespace.h"
#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/regproc.h"
#include "utils/timestamp.h"

#include "load_protocol.h"

static const char *
routine_word(Keyword kind)
{
	return kind == KW_PROCEDURE ? "PROCEDURE" : "FUNCTION";
}

static void
emit_drop(Translation *translation, Keyword kind, Oid function)
{
	TriggerPlace place = place_of_trigger(function);

	if (kind == KW_TRIGGER)
		emit(translation, "DROP TRIGGER %s ON %s", quote_identifier(place.name),
			 qualified_name_of(place.table));
	emit(translation, "DROP %s %s", routine_word(kind), format_procedure_qualified(function));
}

static void
require_runtime(void)
{
	if (!extension_objects()->has_runtime)
		refuse_at_1_0("stored programs");
}

static CommandTag
tag_for(Keyword kind, bool creates)
{
	if (kind == KW_TRIGGER)
		return creates ? CMDTAG_CREATE_TRIGGER : CMDTAG_DROP_TRIGGER;
	if (kind == KW_PROCEDURE)
		return creates ? CMDTAG_CREATE_PROCEDURE : CMDTAG_DROP_PROCEDURE;
	return creates ? CMDTAG_CREATE_FUNCTION : CMDTAG_DROP_FUNCTION;
}

/* Translates the DROP of a program. Outside a load, it can also drop a PostgreSQL routine. */
void
drop_program(Translation *translation)
{
	const ProgramStatement *drop = as_program(translation->statement);
	const Program *program = drop->program;
	Oid function = find_program(program->kind, program->name);

	translation->tag = tag_for(program->kind, false);

	/* Another transaction may drop the routine while this one waits. */
	if (OidIsValid(function) && translation->will_run && program->kind != KW_TRIGGER)
	{
		lock_before_drop(function);
		function = find_program(program->kind, program->name);
	}
	if (OidIsValid(function))
		emit_drop(translation, program->kind, function);
	else if (program->kind != KW_TRIGGER && !in_load() && has_postgres_routine(program->name))
		emit(translation, "DROP %s %s%s", routine_word(program->kind),
			 drop->conditional ? "IF EXISTS " : "", routine_sql(program->name));
	else if (!drop->conditional && translation->will_run)
		require_program(program->kind, program->name);
	else if (!drop->conditional)
		translate_later(translation);
}

/*
 * Returns the PostgreSQL name for a trigger at the given position. Triggers fire in the order of
 * their names, and these names sort before and after the extension's own.
 */
static char *
trigger_name_at(Keyword timing, int position, const char *name)
{
	return routine_name(
		psprintf("%s_%03d_%s", timing == KW_BEFORE ? "before" : "post", position, name));
}

static int
compare_places(const ListCell *one, const ListCell *other)
{
	return strcmp(place_of_trigger(lfirst_oid(one)).name, place_of_trigger(lfirst_oid(other)).name);
}

/*
 * Returns the functions of the table's other MySQL triggers with the same timing and event, in
 * firing order.
 */
static List *
fellow_triggers(const ProgramBuilder *builder, Oid replaced)
{
	List *fellows = NIL;

	foreach_oid (function, all_programs())
	{
		TriggerPlace place = known_program(function)->kind == KW_TRIGGER
								 ? place_of_trigger(function)
								 : (TriggerPlace){0};

		if (place.table == builder->table && place.timing == builder->program->timing &&
			place.event == builder->program->event && function != replaced)
			fellows = lappend_oid(fellows, function);
	}
	list_sort(fellows, compare_places);
	return fellows;
}

static int
position_among(List *fellows, const Program *program)
{
	if (program->order == KW_NONE)
		return list_length(fellows);
	for (int i = 0; i < list_length(fellows); i++)
		if (same_name(known_program(list_nth_oid(fellows, i))->name, program->neighbour))
			return i + (program->order == KW_FOLLOWS);
	raise_error(ERROR_NO_NEIGHBOUR_TRIGGER, &(ErrorSubject){.name = program->neighbour}, NULL);
}

static const char *
when_clause(const Program *program, const char *function)
{
	if (program->timing == KW_BEFORE)
		return "";
	return psprintf(" WHEN (fkmysql.fire_now(%s, %s.tableoid, %s, %s))",
					quote_literal_cstr(function), program->event == KW_DELETE ? "OLD" : "NEW",
					program->event == KW_INSERT ? "NULL" : "OLD.ctid",
					program->event == KW_DELETE ? "NULL" : "NEW.ctid");
}

/*
 * Emits CREATE TRIGGER, after renaming the triggers whose positions change. An AFTER trigger runs
 * from its WHEN clause, because its function would wait for the statement's end.
 */
static void
emit_trigger(Translation *translation, const ProgramBuilder *builder, const char *function,
			 Oid replaced)
{
	const Program *program = builder->program;
	const char *table = qualified_name_of(builder->table);
	List *fellows = fellow_triggers(builder, replaced);
	int position = position_among(fellows, program);

	for (int i = 0; i < list_length(fellows); i++)
	{
		Oid fellow = list_nth_oid(fellows, i);
		const char *name =
			trigger_name_at(program->timing, i + 1 + (i >= position), known_program(fellow)->name);

		if (strcmp(name, place_of_trigger(fellow).name) != 0)
			emit(translation, "ALTER TRIGGER %s ON %s RENAME TO %s",
				 quote_identifier(place_of_trigger(fellow).name), table, quote_identifier(name));
	}
	emit(translation, "CREATE TRIGGER %s %s %s ON %s FOR EACH ROW%s EXECUTE FUNCTION %s",
		 quote_identifier(trigger_name_at(program->timing, position + 1, program->name.name)),
		 keyword_text(program->timing), keyword_text(program->event), table,
		 when_clause(program, function), function);
}

static void
find_trigger_table(const Translation *translation, ProgramBuilder *builder)
{
	const Statement *statement = translation->statement;
	const char *written_schema = as_program(statement)->program->name.schema;
	Oid table = builder->table = require_table(translation, statement->table);

	if (get_rel_relkind(table) != RELKIND_RELATION ||
		get_rel_persistence(table) == RELPERSISTENCE_TEMP)
		raise_error(ERROR_TRIGGER_ON_VIEW, &(ErrorSubject){.name = statement->table.name}, NULL);
	builder->schema = get_rel_namespace(table);
	if (written_schema != NULL &&
		strcmp(postgres_table_name(written_schema), schema_name_of(table)) != 0)
		raise_error(ERROR_TRIGGER_IN_WRONG_SCHEMA, &(ErrorSubject){0}, NULL);

	/* The lock keeps two triggers that are made at once from taking the same position. */
	if (translation->will_run && pg_class_aclcheck(table, GetUserId(), ACL_TRIGGER) == ACLCHECK_OK)
		LockRelationOid(table, ShareRowExclusiveLock);
}

/* Returns a free name for a trigger's function. MySQL lets a routine have a trigger's name. */
static const char *
trigger_function_name(const char *schema, const char *trigger, Oid replaced)
{
	for (int number = 1;; number++)
	{
		const char *name = routine_name(
			psprintf("%s_trigger%s", trigger, number > 1 ? psprintf("_%d", number) : ""));

		if (list_delete_oid(postgres_routines((TableName){schema, name}), replaced) == NIL)
			return name;
	}
}

/* Returns the PostgreSQL types of the parameters, but for those of one direction. */
static List *
parameter_types(DeclarationList parameters, Oid schema, Keyword left_out)
{
	List *types = NIL;

	foreach_item (Declaration, parameter, parameters)
		if (parameter->direction != left_out)
			types = lappend_oid(types, variable_column(parameter, schema, true)->base_type);
	return types;
}

/*
 * Returns the name for a routine's function. MySQL lets a function and a procedure share a name,
 * which PostgreSQL allows only if their parameters tell them apart.
 */
static const char *
routine_function_name(const ProgramBuilder *builder, const char *schema, Oid replaced)
{
	const Program *program = builder->program;
	const char *name = routine_name(program->name.name);
	const char *second_name = second_routine_name(program->kind, program->name.name);
	Oid other = find_program(program->kind == KW_FUNCTION ? KW_PROCEDURE : KW_FUNCTION,
							 (TableName){schema, program->name.name});

	if (OidIsValid(replaced) && strcmp(get_func_name(replaced), second_name) == 0)
		return second_name;
	if (!OidIsValid(other) || strcmp(get_func_name(other), name) != 0)
		return name;

	DeclarationList others = read_parameters(program_facts(other).signature);
	bool same_inputs = equal(parameter_types(program->parameters, builder->schema, KW_OUT),
							 parameter_types(others, builder->schema, KW_OUT));
	bool same_arguments = equal(parameter_types(program->parameters, builder->schema, KW_NONE),
								parameter_types(others, builder->schema, KW_NONE));

	return same_inputs || same_arguments ? second_name : name;
}

static ProgramFacts
facts_of(const ProgramBuilder *builder, const char *translation)
{
	static const char *const zero_dates[] = {
		[ZERO_DATES_AS_NULL] = LOAD_ZERO_DATES_NULL, [ZERO_DATES_AS_EPOCH] = LOAD_ZERO_DATES_EPOCH};
	const Program *program = builder->program;
	List *parameters = NIL;

	foreach_item (Declaration, parameter, program->parameters)
		parameters = lappend(parameters, declaration_text(parameter));
	return (ProgramFacts){
		.kind = keyword_text(program->kind),
		.name = program->name.name,
		.parameters = parameters != NIL ? text_of(program->parameter_text) : NULL,
		.signature = parameters != NIL ? join(parameters, ", ") : NULL,
		.returns = builder->result != NULL ? declaration_text(&builder->result->declaration) : NULL,
		.result_type = builder->result != NULL ? column_type_text(&program->result.type) : NULL,
		.body = text_of(as_program(builder->statement)->body),
		.comment = program->comment,
		.zero_dates = zero_dates[builder->zero_dates],
		.data_access = program->data_access,
		.created = psprintf(INT64_FORMAT,
							(int64) timestamptz_to_time_t(GetCurrentStatementStartTimestamp())),
		.digest = name_digest(translation),
		.deterministic = program->is_deterministic,
		.writes = may_write(as_program(builder->statement)->body),
		.loaded = in_load()};
}

static char *
dollar_quoted(const char *text)
{
	const char *quote = "$$";

	for (int number = 1; strstr(text, quote) != NULL; number++)
		quote = psprintf("$body%d$", number);
	return psprintf("%s%s%s", quote, text, quote);
}

static const char *
direction_sql(Keyword direction)
{
	if (direction == KW_IN)
		return "";
	return direction == KW_OUT ? "OUT " : "INOUT ";
}

static char *
parameters_sql(const ProgramBuilder *builder)
{
	List *parameters = NIL;

	foreach_ptr (Variable, parameter, builder->parameters)
	{
		Keyword direction = parameter->declaration.direction;

		parameters =
			lappend(parameters, psprintf("%s%s %s", direction_sql(direction), parameter->sql,
										 column_base_type_sql(parameter->column)));
	}
	return join(parameters, ", ");
}

static bool
same_text(const char *one, const char *other)
{
	return one == NULL || other == NULL ? one == other : strcmp(one, other) == 0;
}

static const char *
returns_clause(const ProgramBuilder *builder, const Program *program)
{
	if (program->kind == KW_TRIGGER)
		return " RETURNS trigger";
	if (builder->result == NULL)
		return "";
	return psprintf(" RETURNS %s", column_base_type_sql(builder->result->column));
}

/*
 * Emits the steps that create the program. A routine with an unchanged signature is replaced in
 * place, so that it keeps its grants and the views that call it.
 */
static void
emit_function(Translation *translation, ProgramBuilder *builder, const char *schema, Oid replaced)
{
	const Program *program = builder->program;
	int settings = NewGUCNestLevel();
	const char *clauses = adopt_settings(schema);
	const char *body = translate_body(builder);

	AtEOXact_GUC(false, settings);

	ProgramFacts facts = facts_of(builder, body);
	ProgramFacts old = OidIsValid(replaced) ? program_facts(replaced) : (ProgramFacts){0};
	bool is_alike = OidIsValid(replaced) && program->kind != KW_TRIGGER &&
					same_text(old.signature, facts.signature) &&
					same_text(old.returns, facts.returns);
	bool is_definer = !as_program(translation->statement)->invoker_rights;
	const char *function =
		psprintf("%s(%s)", quote_qualified_identifier(schema, builder->function_name),
				 parameters_sql(builder));
	const char *object = psprintf("%s %s", routine_word(program->kind), function);

	if (OidIsValid(replaced) && !is_alike)
		emit_drop(translation, program->kind, replaced);
	emit(translation, "CREATE %s%s%s\nLANGUAGE plpgsql%s%s\n%s\nAS %s",
		 is_alike ? "OR REPLACE " : "", object, returns_clause(builder, program),
		 builder->result != NULL && !builder->is_volatile ? " STABLE" : "",
		 is_definer ? " SECURITY DEFINER" : "", clauses, dollar_quoted(body));
	if (is_definer)
		emit(translation, "REVOKE ALL ON %s FROM PUBLIC", object);
	emit(translation, "SECURITY LABEL FOR fkmysql ON %s IS %s", object,
		 quote_literal_cstr(program_facts_json(&facts)));
	if (program->comment != NULL && program->comment[0] != '\0')
		emit(translation, "COMMENT ON %s IS %s", object, quote_literal_cstr(program->comment));
	if (program->kind == KW_TRIGGER)
		emit_trigger(translation, builder, function, replaced);
}

void
create_program(Translation *translation)
{
	const Statement *statement = translation->statement;
	const ProgramStatement *create = as_program(statement);
	const Program *program = create->program;
	ProgramBuilder builder = {.statement = statement,
							  .program = program,
							  .purpose = FOR_CREATION,
							  .zero_dates = load_zero_dates()};

	require_runtime();
	translation->tag = tag_for(program->kind, true);
	if (program->kind == KW_TRIGGER)
		find_trigger_table(translation, &builder);

	const char *schema = program->kind == KW_TRIGGER ? schema_name_of(builder.table)
													 : schema_for_new_table(program->name);

	builder.schema = get_namespace_oid(schema, true);

	Oid existing = find_program(program->kind, (TableName){schema, program->name.name});

	if (OidIsValid(existing) && create->conditional)
		return;
	if (OidIsValid(existing) && !create->prefix.or_replace)
	{
		if (program->kind == KW_TRIGGER)
			raise_error(ERROR_TRIGGER_EXISTS,
						&(ErrorSubject){.name = psprintf("%s.%s", schema, program->name.name)},
						NULL);
		raise_error(
			ERROR_ROUTINE_EXISTS,
			&(ErrorSubject){.kind = keyword_text(program->kind), .name = program->name.name}, NULL);
	}
	builder.function_name = program->kind == KW_TRIGGER
								? trigger_function_name(schema, program->name.name, existing)
								: routine_function_name(&builder, schema, existing);
	emit_function(translation, &builder, schema, existing);
}
