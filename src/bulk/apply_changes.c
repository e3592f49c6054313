/*
 * Applies the changes that fkmysql-load --follow has read from MySQL's log.
 *
 * One call runs many single-row statements, each as its table's owner and in a restricted
 * operation, so that a trigger on the table cannot borrow the follower's rights.
 */
#include "bulk/bulk.h"

#include "commands/trigger.h"
#include "executor/spi.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "dialect/settings.h"
#include "enforce/enforce.h"
#include "load_protocol.h"

PG_FUNCTION_INFO_V1(fkmysql_apply_changes);

typedef struct Parameter
{
	FmgrInfo input;
	Oid input_type;
} Parameter;

typedef struct RowStatement
{
	uint32 number; /* the hash key */
	Oid owner;
	const char *sql;
	SPIPlanPtr plan; /* NULL until its first change */
	int count;
	Oid *types;
	Parameter *parameters;
} RowStatement;

static void refuse_format(void) __attribute__((noreturn));

static void
refuse_format(void)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
			errmsg("the changes are not in the form that fkmysql-load writes"));
}

static StringInfoData
message_of(bytea *bytes)
{
	return (StringInfoData){.data = VARDATA_ANY(bytes), .len = (int) VARSIZE_ANY_EXHDR(bytes)};
}

/* Returns the message's next string, in the database's encoding. */
static const char *
next_string(StringInfo message)
{
	if (memchr(message->data + message->cursor, '\0', message->len - message->cursor) == NULL)
		refuse_format();
	return pq_getmsgstring(message);
}

static Oid
owner_to_act_as(Oid table)
{
	if (get_rel_relkind(table) != RELKIND_RELATION)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("a table that is being followed has been dropped or replaced"));

	Oid owner = relation_owner(table);

	if (!can_set_role(GetUserId(), owner))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to act as role \"%s\"", GetUserNameFromId(owner, false)));
	return owner;
}

static void
read_statement(StringInfo message, HTAB *statements)
{
	char *numbers = pstrdup(next_string(message));
	size_t most = strlen(numbers) / 2;
	uint32 number = (uint32) strtoul(numbers, &numbers, 10);
	RowStatement *statement = hash_search(statements, &number, HASH_ENTER, NULL);

	*statement = (RowStatement){.number = number,
								.owner = owner_to_act_as((Oid) strtoul(numbers, &numbers, 10)),
								.sql = next_string(message),
								.types = palloc(most * sizeof(Oid)),
								.parameters = palloc(most * sizeof(Parameter))};
	while (numbers[0] == ' ' && isdigit((unsigned char) numbers[1]))
	{
		Parameter *parameter = &statement->parameters[statement->count];
		Oid type = statement->types[statement->count++] = (Oid) strtoul(numbers, &numbers, 10);
		Oid input;

		getTypeInputInfo(type, &input, &parameter->input_type);
		fmgr_info(input, &parameter->input);
	}
}

static HTAB *
read_statements(StringInfoData message)
{
	HASHCTL control = {
		.keysize = sizeof(uint32), .entrysize = sizeof(RowStatement), .hcxt = CurrentMemoryContext};
	HTAB *statements =
		hash_create("fkmysql changes", 16, &control, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);

	while (message.cursor < message.len)
		read_statement(&message, statements);
	return statements;
}

/* Changes that have one owner and one way of treating keys run in one stretch. */
typedef struct Stretch
{
	Oid owner; /* invalid before the first */
	bool runs_keys;
	SavedRole saved;
	int settings;
} Stretch;

/* Whatever a trigger has set is undone, so that it cannot reach the follower or another owner. */
static void
end_stretch(const Stretch *stretch)
{
	if (!OidIsValid(stretch->owner))
		return;
	AtEOXact_GUC(false, stretch->settings);
	restore_role(stretch->saved);
}

/* Anyone may call this function, so unlike become_role() it does not lift forced row security. */
static void
enter_stretch(Stretch *stretch, Oid owner, char way)
{
	bool runs_keys = way == CHANGE_ROW_WITH_KEYS;

	if (stretch->owner == owner && stretch->runs_keys == runs_keys)
		return;
	end_stretch(stretch);
	*stretch = (Stretch){.owner = owner, .runs_keys = runs_keys, .settings = NewGUCNestLevel()};

	/* Trusting MySQL's check of a parent takes the same right as turning checks off. */
	set_for_now(CHECKS_SETTING, "off");
	if (runs_keys)
		set_for_now(CHECKS_SETTING, "on");
	GetUserIdAndSecContext(&stretch->saved.role, &stretch->saved.security_context);
	SetUserIdAndSecContext(owner, SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
}

/* Reads a change's values into the current memory context, and runs its statement. */
static void
run_statement(RowStatement *statement, StringInfo changes)
{
	Datum *values = palloc(statement->count * sizeof(Datum));
	char *nulls = palloc(statement->count);

	for (int i = 0; i < statement->count; i++)
	{
		Parameter *parameter = &statement->parameters[i];
		bool is_null = pq_getmsgbyte(changes) == CHANGE_NULL;
		char *text = unconstify(char *, next_string(changes));

		nulls[i] = is_null ? 'n' : ' ';
		values[i] =
			InputFunctionCall(&parameter->input, is_null ? NULL : text, parameter->input_type, -1);
	}
	if (statement->plan == NULL)
		statement->plan = SPI_prepare_cursor(statement->sql, statement->count, statement->types,
											 CURSOR_OPT_GENERIC_PLAN);
	if (statement->plan == NULL || SPI_execute_plan(statement->plan, values, nulls, false, 0) < 0)
		refuse_format();
}

static void
apply_change(HTAB *statements, StringInfo changes, Stretch *stretch)
{
	(void) pq_getmsgint(changes, sizeof(uint32));

	uint32 number = pq_getmsgint(changes, sizeof(uint32));
	char way = (char) pq_getmsgbyte(changes);
	RowStatement *statement = hash_search(statements, &number, HASH_FIND, NULL);

	if (statement == NULL)
		refuse_format();
	enter_stretch(stretch, statement->owner, way);
	PG_TRY();
	{
		parents_are_trusted = stretch->runs_keys;
		run_statement(statement, changes);
	}
	PG_FINALLY();
	{
		parents_are_trusted = false;
	}
	PG_END_TRY();
	if (way != CHANGE_ANY_ROWS && SPI_processed != 1)
		ereport(ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
				errmsg("it changed one row in MySQL, but " UINT64_FORMAT " here", SPI_processed),
				errhint("The table has been changed in PostgreSQL, or in MySQL without the log."));
}

static void
report_change(void *number)
{
	errcontext(COPY_ROW_PREFIX "%d", *(const int *) number);
}

Datum
fkmysql_apply_changes(PG_FUNCTION_ARGS)
{
	if (InLocalUserIdChange() || InSecurityRestrictedOperation())
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("cannot apply changes within code that runs as another role"));
	if (SessionReplicationRole == SESSION_REPLICATION_ROLE_REPLICA)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("no key cascades while session_replication_role is replica"),
				errhint("Reset that setting for this role and database."));

	HTAB *statements = read_statements(message_of(PG_GETARG_BYTEA_PP(0)));
	StringInfoData changes = message_of(PG_GETARG_BYTEA_PP(1));
	MemoryContext row_memory =
		AllocSetContextCreate(CurrentMemoryContext, "fkmysql change", ALLOCSET_DEFAULT_SIZES);
	Stretch stretch = {0};
	int number = 1;
	ErrorContextCallback context = {error_context_stack, report_change, &number};

	SPI_connect();
	error_context_stack = &context;
	for (; changes.cursor < changes.len; number++)
	{
		MemoryContext caller = MemoryContextSwitchTo(row_memory);

		CHECK_FOR_INTERRUPTS();
		apply_change(statements, &changes, &stretch);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(row_memory);
	}
	error_context_stack = context.previous;
	end_stretch(&stretch);
	SPI_finish();
	MemoryContextDelete(row_memory);
	PG_RETURN_VOID();
}
