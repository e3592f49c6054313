/*
 * Translates one program again, at the end of a DDL statement that may be another role's.
 *
 * The program's owner must get no hold on that statement. So the translation runs none of the
 * owner's code, and an error in the program makes only the program fail.
 */
#include "program/internal.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/pg_proc.h"
#include "commands/proclang.h"
#include "commands/seclabel.h"
#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/syscache.h"

#include "execute/subtransaction.h"

typedef struct NewBody
{
	const char *text; /* NULL if the program is not ours to translate */
	bool differs;
	bool is_volatile;
} NewBody;

/*
 * A translation locks the tables that it reads, and needs to keep the locks only if it is stored.
 */
typedef enum TableLocks
{
	KEEP_LOCKS,
	RELEASE_LOCKS
} TableLocks;

static bool is_translating_again;

/*
 * Raises an error if a program's new translation calls a function that is neither ours nor a pure
 * built-in one. Analysis calls a function when it checks a literal that holds a domain, as in an
 * array.
 */
void
refuse_call_while_refreshing(Oid function)
{
	if (is_translating_again && get_func_namespace(function) != extension_objects()->schema &&
		!is_pure_builtin(function))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot call %s while a program is translated again", function_sql(function)));
}

static const char *
program_head(const ProgramFacts *facts, TriggerPlace place)
{
	if (OidIsValid(place.table))
		return psprintf("%s %s ON t FOR EACH ROW", keyword_text(place.timing),
						keyword_text(place.event));
	return psprintf("(%s)%s%s", facts->signature != NULL ? facts->signature : "",
					facts->returns != NULL ? " RETURNS" : "",
					facts->returns != NULL ? facts->returns + strcspn(facts->returns, " ") : "");
}

static const Statement *
parse_again(const ProgramFacts *facts, TriggerPlace place)
{
	const char *head = program_head(facts, place);
	const char *text = psprintf("CREATE %s %s %s %s", facts->kind, quote_mysql_name(facts->name),
								head, facts->body);
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), current_lexer_mode());
	return next_statement(&lexer);
}

static void
store_translation(HeapTuple tuple, ProgramFacts facts, const char *body, bool is_volatile)
{
	Relation catalog = table_open(ProcedureRelationId, RowExclusiveLock);
	Oid function = ((Form_pg_proc) GETSTRUCT(tuple))->oid;

	tuple = heap_modify_tuple_by_cols(
		tuple, RelationGetDescr(catalog), 1 + is_volatile,
		(int[]){Anum_pg_proc_prosrc, Anum_pg_proc_provolatile},
		(Datum[]){CStringGetTextDatum(body), CharGetDatum(PROVOLATILE_VOLATILE)},
		(bool[]){false, false});
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
	facts.digest = name_digest(body);
	SetSecurityLabel(&(ObjectAddress){ProcedureRelationId, function, 0}, EXTENSION_NAME,
					 program_facts_json(&facts));
	CommandCounterIncrement();
}

static NewBody
translate_again(HeapTuple tuple, TriggerPlace place)
{
	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);
	ProgramFacts facts = program_facts(form->oid);
	const char *old_body = function_source(form->oid);

	if (facts.digest == NULL || own_settings(form->oid) == NULL ||
		form->prolang != get_language_oid("plpgsql", true) ||
		strcmp(name_digest(old_body), facts.digest) != 0)
		return (NewBody){0};

	SavedRole saved = become_role(form->proowner);
	int settings = NewGUCNestLevel();

	apply_kept_settings(form->oid);

	const Statement *statement = parse_again(&facts, place);
	ProgramBuilder builder = {.statement = statement,
							  .program = as_program(statement)->program,
							  .purpose = FOR_REFRESH,
							  .schema = form->pronamespace,
							  .table = place.table,
							  .zero_dates = known_program(form->oid)->zero_dates,
							  .function_name = NameStr(form->proname)};
	const char *body = translate_body(&builder);

	AtEOXact_GUC(false, settings);
	restore_role(saved);
	return (NewBody){body, strcmp(body, old_body) != 0, builder.is_volatile};
}

/*
 * Replaces the program's body with one that raises the error. As in MySQL, the DDL goes ahead, and
 * it is the program that fails from then on.
 */
static void
make_it_fail(HeapTuple tuple, const ErrorData *error)
{
	Oid function = ((Form_pg_proc) GETSTRUCT(tuple))->oid;
	const char *state = unpack_sql_state(error->sqlerrcode);

	store_translation(
		tuple, program_facts(function),
		psprintf("\nBEGIN\n    RAISE SQLSTATE '%s' USING MESSAGE = %s, DETAIL = %s;\nEND;\n", state,
				 quote_literal_cstr(error->message),
				 quote_literal_cstr(error->detail != NULL ? error->detail : "")),
		false);
	ereport(WARNING, errmsg("%s can no longer run: %s", function_sql(function), error->message));
}

/* Returns whether the error says nothing about the program, which might translate another time. */
bool
is_transient_error(const ErrorData *error)
{
	int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);

	return category == ERRCODE_OPERATOR_INTERVENTION || category == ERRCODE_TRANSACTION_ROLLBACK ||
		   category == ERRCODE_INSUFFICIENT_RESOURCES ||
		   error->sqlerrcode == ERRCODE_LOCK_NOT_AVAILABLE;
}

typedef struct Retranslation
{
	HeapTuple tuple;
	TriggerPlace place;
	NewBody *body;
} Retranslation;

/* Runs a translation under refuse_call_while_refreshing(). */
void
run_without_calls(void (*work)(void *), void *argument)
{
	is_translating_again = true;
	PG_TRY();
	{
		work(argument);
	}
	PG_FINALLY();
	{
		is_translating_again = false;
	}
	PG_END_TRY();
}

static void
translate_program(void *argument)
{
	const Retranslation *work = argument;

	*work->body = translate_again(work->tuple, work->place);
}

static void
translate_without_calls(void *work)
{
	run_without_calls(translate_program, work);
}

/* Translates the program in a subtransaction, into *body. Returns the error, or NULL. */
static ErrorData *
try_translation(HeapTuple tuple, TriggerPlace place, TableLocks locks, NewBody *body)
{
	Retranslation work = {.tuple = tuple, .place = place, .body = body};
	SubtransactionOptions options = {.always_rolls_back = locks == RELEASE_LOCKS};

	return try_in_subtransaction(translate_without_calls, &work, options);
}

static bool
translation_stays(HeapTuple tuple, TriggerPlace place)
{
	NewBody body = {0};
	ErrorData *error = try_translation(tuple, place, RELEASE_LOCKS, &body);

	if (error != NULL && is_transient_error(error))
		ReThrowError(error);
	return error == NULL && !body.differs;
}

/*
 * Locks the program, or returns false if it needs no refresh. The lock puts two DDL statements that
 * concern one program in order. But another role's program may merely share a word with the changed
 * object, and then neither role should wait for the other.
 */
static bool
lock_unless_unconcerned(Oid function, TriggerPlace place, RowUpdate update)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));

	if (!HeapTupleIsValid(tuple) || (update == UPDATE_IF_DIFFERENT &&
									 ((Form_pg_proc) GETSTRUCT(tuple))->proowner != GetUserId() &&
									 translation_stays(tuple, place)))
		return false;
	LockDatabaseObject(ProcedureRelationId, function, 0, ShareUpdateExclusiveLock);
	return true;
}

/*
 * Translates a program again, and stores the result. UPDATE_ALWAYS stores even an unchanged body,
 * because PL/pgSQL remembers the types of NEW's fields until the function's row changes.
 */
void
refresh_program(Oid function, TriggerPlace place, RowUpdate update)
{
	if (!lock_unless_unconcerned(function, place, update))
		return;

	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
	NewBody body = {0};
	ErrorData *error =
		HeapTupleIsValid(tuple) ? try_translation(tuple, place, KEEP_LOCKS, &body) : NULL;

	if (error != NULL && is_transient_error(error))
		ReThrowError(error);
	if (error != NULL)
		make_it_fail(tuple, error);
	else if (body.text != NULL && (body.differs || update == UPDATE_ALWAYS))
		store_translation(tuple, program_facts(function), body.text, body.is_volatile);
}
