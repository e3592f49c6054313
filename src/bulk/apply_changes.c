/*
 * Applies the changes that fkmysql-load --follow has read from MySQL's log.
 *
 * One call runs many single-row statements, each as its table's owner and in a restricted
 * operation, so that a trigger on the table cannot borrow the follower's rights.
 *
 * A long run of changes with one statement is first tried as a single statement over arrays. If
 * that changes as many rows, each was there at the start and has been changed once, so their order
 * made no difference. Otherwise it is undone, and the changes run one by one.
 */
#include "bulk/bulk.h"

#include "access/xact.h"
#include "commands/trigger.h"
#include "executor/spi.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "dialect/settings.h"
#include "enforce/enforce.h"
#include "load_protocol.h"

PG_FUNCTION_INFO_V1(fkmysql_apply_changes);

/* A shorter run is not worth a subtransaction. */
#define SHORTEST_RUN 50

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
	const char *sql_for_arrays; /* empty if there is none */
	SPIPlanPtr plan;            /* NULL until its first change */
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
								.types = palloc(most * sizeof(Oid)),
								.parameters = palloc(most * sizeof(Parameter))};
	statement->sql = next_string(message);
	statement->sql_for_arrays = next_string(message);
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
	trusted_owner = runs_keys ? owner : InvalidOid;
	GetUserIdAndSecContext(&stretch->saved.role, &stretch->saved.security_context);
	SetUserIdAndSecContext(owner, SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
}

typedef struct ChangeHeader
{
	uint32 length;
	uint32 statement;
	char way;
} ChangeHeader;

static ChangeHeader
read_header(StringInfo changes)
{
	ChangeHeader header = {.length = pq_getmsgint(changes, sizeof(uint32))};

	header.statement = pq_getmsgint(changes, sizeof(uint32));
	header.way = (char) pq_getmsgbyte(changes);
	return header;
}

/* Returns how many changes from here on are like the first. */
static int
count_run(StringInfoData changes, ChangeHeader first)
{
	int count = 0;

	while (changes.cursor < changes.len)
	{
		ChangeHeader header = read_header(&changes);

		if (header.statement != first.statement || header.way != first.way)
			break;
		pq_getmsgbytes(&changes, (int) (header.length - CHANGE_HEADER_BYTES));
		count++;
	}
	return count;
}

static NullableDatum
read_value(StringInfo changes, Parameter *parameter)
{
	bool is_null = pq_getmsgbyte(changes) == CHANGE_NULL;
	char *text = unconstify(char *, next_string(changes));

	return (NullableDatum){
		InputFunctionCall(&parameter->input, is_null ? NULL : text, parameter->input_type, -1),
		is_null};
}

static void
apply_one(RowStatement *statement, StringInfo changes)
{
	char way = read_header(changes).way;
	Datum *values = palloc(statement->count * sizeof(Datum));
	char *nulls = palloc(statement->count);

	for (int i = 0; i < statement->count; i++)
	{
		NullableDatum value = read_value(changes, &statement->parameters[i]);

		values[i] = value.value;
		nulls[i] = value.isnull ? 'n' : ' ';
	}
	if (statement->plan == NULL)
		statement->plan = SPI_prepare_cursor(statement->sql, statement->count, statement->types,
											 CURSOR_OPT_GENERIC_PLAN);
	if (statement->plan == NULL || SPI_execute_plan(statement->plan, values, nulls, false, 0) < 0)
		refuse_format();
	if (way != CHANGE_ANY_ROWS && SPI_processed != 1)
		ereport(ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
				errmsg("it changed one row in MySQL, but " UINT64_FORMAT " here", SPI_processed),
				errhint("The table has been changed in PostgreSQL, or in MySQL without the log."));
}

/* Returns whether the statement for arrays has changed as many rows as there are changes. */
static bool
apply_as_arrays(RowStatement *statement, StringInfo changes, int rows)
{
	ArrayBuildState **columns = palloc(statement->count * sizeof(ArrayBuildState *));
	Datum *arrays = palloc(statement->count * sizeof(Datum));
	Oid *types = palloc(statement->count * sizeof(Oid));

	for (int i = 0; i < statement->count; i++)
		columns[i] = initArrayResult(statement->types[i], CurrentMemoryContext, false);
	for (int row = 0; row < rows; row++)
	{
		CHECK_FOR_INTERRUPTS();
		read_header(changes);
		for (int i = 0; i < statement->count; i++)
		{
			NullableDatum value = read_value(changes, &statement->parameters[i]);

			accumArrayResult(columns[i], value.value, value.isnull, statement->types[i],
							 CurrentMemoryContext);
		}
	}
	for (int i = 0; i < statement->count; i++)
	{
		arrays[i] = makeArrayResult(columns[i], CurrentMemoryContext);
		types[i] = get_array_type(statement->types[i]);
		if (!OidIsValid(types[i]))
			return false;
	}
	return SPI_execute_with_args(statement->sql_for_arrays, statement->count, types, arrays, NULL,
								 false, 0) >= 0 &&
		   SPI_processed == (uint64) rows;
}

/* Returns false with nothing changed or read. An error is left to the one change that causes it. */
static bool
try_as_arrays(RowStatement *statement, StringInfo changes, int rows)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	int start = changes->cursor;
	volatile bool is_applied = false;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		is_applied = apply_as_arrays(statement, changes, rows);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	if (is_applied)
		ReleaseCurrentSubTransaction();
	else
	{
		RollbackAndReleaseCurrentSubTransaction();
		changes->cursor = start;
	}
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	if (error != NULL && error->sqlerrcode == ERRCODE_QUERY_CANCELED)
		ReThrowError(error);
	return is_applied;
}

/* The state of one call. */
typedef struct Application
{
	HTAB *statements;
	StringInfoData changes;
	int number; /* of the current change, from 1 */
	Stretch stretch;
	MemoryContext row_memory;
} Application;

static void
apply_run(Application *application)
{
	StringInfo changes = &application->changes;
	StringInfoData ahead = *changes;
	ChangeHeader first = read_header(&ahead);
	RowStatement *statement =
		hash_search(application->statements, &first.statement, HASH_FIND, NULL);
	int rows = count_run(*changes, first);

	if (statement == NULL)
		refuse_format();
	enter_stretch(&application->stretch, statement->owner, first.way);

	bool may_join =
		rows >= SHORTEST_RUN && first.way == CHANGE_ROW && statement->sql_for_arrays[0] != '\0';

	for (int end = application->number + rows; application->number < end; may_join = false)
	{
		MemoryContext caller = MemoryContextSwitchTo(application->row_memory);

		CHECK_FOR_INTERRUPTS();
		if (may_join && try_as_arrays(statement, changes, rows))
			application->number = end;
		else
		{
			apply_one(statement, changes);
			application->number++;
		}
		MemoryContextSwitchTo(caller);
		MemoryContextReset(application->row_memory);
	}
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

	Application application = {.statements = read_statements(message_of(PG_GETARG_BYTEA_PP(0))),
							   .changes = message_of(PG_GETARG_BYTEA_PP(1)),
							   .number = 1,
							   .row_memory = AllocSetContextCreate(
								   CurrentMemoryContext, "fkmysql change", ALLOCSET_DEFAULT_SIZES)};
	ErrorContextCallback context = {error_context_stack, report_change, &application.number};

	SPI_connect();
	error_context_stack = &context;
	PG_TRY();
	{
		while (application.changes.cursor < application.changes.len)
			apply_run(&application);
	}
	PG_FINALLY();
	{
		trusted_owner = InvalidOid;
	}
	PG_END_TRY();
	error_context_stack = context.previous;
	end_stretch(&application.stretch);
	SPI_finish();
	MemoryContextDelete(application.row_memory);
	PG_RETURN_VOID();
}
