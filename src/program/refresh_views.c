/*
 * Translates suspended and invalid views again, after DDL that may be another role's.
 *
 * As with a program, the view's owner must get no hold on that statement. So the translation runs
 * as the owner and calls none of the owner's code, and an error in it makes only the view fail.
 */
#include "program/internal.h"

#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "catalog/exact_text.h"
#include "catalog/loading.h"
#include "catalog/view.h"
#include "ddl/guard/guard.h"
#include "dialect/settings.h"
#include "execute/subtransaction.h"
#include "load_protocol.h"
#include "translate/ddl/ddl.h"

#define LONGEST_WAIT "3s"

/* The names that DDL has given since the views were last tried. It is freed with its transaction.
 */
typedef struct NewNames
{
	MemoryContextCallback on_end;
	List *names;
} NewNames;

typedef struct Attempt
{
	Oid view;
	bool stores;
} Attempt;

static NewNames *new_names;

static void
forget_names(void *argument)
{
	new_names = new_names != argument ? new_names : NULL;
}

static void
remember_names(List *names)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	if (new_names == NULL)
	{
		new_names = palloc0(sizeof(NewNames));
		new_names->on_end = (MemoryContextCallback){.func = forget_names, .arg = new_names};
		MemoryContextRegisterResetCallback(TopTransactionContext, &new_names->on_end);
	}
	foreach_ptr (char, name, names)
		new_names->names = lappend(new_names->names, pstrdup(name));
	MemoryContextSwitchTo(caller);
}

/* Anyone can pose as the loader, so its role counts only if its user could replace the view. */
static bool
is_stand_in_for(Oid view, const char *role)
{
	return serves_loader() && strcmp(GetConfigOption(LOAD_ROLE, false, false), role) == 0 &&
		   has_privs_of_role(GetOuterUserId(), relation_owner(view));
}

/*
 * Raises an error if the view would now run the code of a role that it did not trust before. Anyone
 * who may create objects could otherwise slip a function into it, or a table in place of its own.
 */
static void
require_trusted_code(Oid view, Query *query, const ViewFacts *facts)
{
	foreach_oid (owner, owners_of_code(query))
	{
		const char *name = GetUserNameFromId(owner, false);
		bool is_trusted =
			has_privs_of_role(owner, relation_owner(view)) || is_stand_in_for(view, name);

		foreach_ptr (char, known, quoted_names_in(facts->trusts))
			is_trusted |= strcmp(known, name) == 0;
		if (!is_trusted)
			ereport(
				ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("it would now run code of role \"%s\", so it must be defined again", name));
	}
}

static void
translate_as_owner(void *argument)
{
	const Attempt *attempt = argument;
	ViewFacts facts = view_facts(attempt->view);

	/* The view may have gone, if it is not locked. */
	if (facts.text == NULL)
		return;

	SavedRole saved = become_role(relation_owner(attempt->view));
	int settings = NewGUCNestLevel();

	use_exact_styles();
	if (!attempt->stores)
		set_for_now("lock_timeout", LONGEST_WAIT);

	Query *query = analyze_view_query(translate_view_again(attempt->view, &facts));

	AtEOXact_GUC(false, settings);
	restore_role(saved);
	foreach_oid (relation, objects_used_by(query).relations)
		require_valid_view(relation);
	require_trusted_code(attempt->view, query, &facts);
	if (!attempt->stores)
		return;
	store_view_query(attempt->view, query);
	if (facts.check_option != NULL)
		set_check_option(attempt->view, facts.check_option);
	facts.error = facts.trusts = facts.check_option = NULL;
	set_view_facts(attempt->view, facts.is_postgres ? &(ViewFacts){0} : &facts);
}

static void
attempt_without_calls(void *attempt)
{
	run_without_calls(translate_as_owner, attempt);
}

static ErrorData *
try_view(Attempt attempt)
{
	ErrorData *error =
		try_in_subtransaction(attempt_without_calls, &attempt,
							  (SubtransactionOptions){.always_rolls_back = !attempt.stores});

	bool has_given_up =
		error != NULL && !attempt.stores && error->sqlerrcode == ERRCODE_LOCK_NOT_AVAILABLE;

	if (error != NULL && is_transient_error(error) && !has_given_up)
		ReThrowError(error);
	return error;
}

/* Returns whether this statement has suspended the view. A label is input, so the lock must agree.
 */
static bool
is_suspended(Oid view)
{
	const char *error = view_facts(view).error;
	LOCKTAG tag;

	SET_LOCKTAG_RELATION(tag, MyDatabaseId, view);
	return error != NULL && error[0] == '\0' && holds_lock(&tag, AccessExclusiveLock);
}

static void
lock_for_a_while(void *view)
{
	int settings = NewGUCNestLevel();

	set_for_now("lock_timeout", LONGEST_WAIT);
	LockRelationOid(*(Oid *) view, AccessExclusiveLock);
	AtEOXact_GUC(false, settings);
}

/*
 * Locks an invalid view, or returns false to pass it over. Another role's view may merely share a
 * word with the new table, and its owner must not be able to hold up this statement for long.
 */
static bool
lock_unless_unconcerned(Oid view)
{
	if (is_suspended(view) || relation_owner(view) == GetUserId() || in_load())
	{
		LockRelationOid(view, AccessExclusiveLock);
		return true;
	}
	if (try_view((Attempt){.view = view}) != NULL)
		return false;

	ErrorData *error = try_in_subtransaction(lock_for_a_while, &view, (SubtransactionOptions){0});

	if (error != NULL && error->sqlerrcode != ERRCODE_LOCK_NOT_AVAILABLE)
		ReThrowError(error);
	if (error != NULL && get_rel_name(view) != NULL)
		ereport(WARNING, errmsg("view %s is locked, so it stays invalid", qualified_name_of(view)),
				errhint("Define it again with ALTER VIEW."));
	return error == NULL;
}

/* Tries to give an invalid view its query back. Returns NULL unless that was tried and has failed.
 */
static ErrorData *
mend_view(Oid view)
{
	if (!lock_unless_unconcerned(view) || view_facts(view).text == NULL ||
		view_facts(view).error == NULL)
		return NULL;

	ErrorData *error = try_view((Attempt){.view = view, .stores = true});

	/* The statement may change a view's columns only if what depends on them survives. */
	if (error != NULL && error->sqlerrcode == ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST &&
		is_suspended(view))
		ReThrowError(error);
	return error;
}

static void
record_failure(Oid view, const ErrorData *error)
{
	ViewFacts facts = view_facts(view);
	bool is_news = is_suspended(view) || error->sqlerrcode == ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST;

	facts.error = error->message;
	set_view_facts(view, &facts);

	/* The loader reports the views that are still invalid at its end. */
	if (is_news && !in_load())
		ereport(WARNING, errmsg("view %s cannot be read for now: %s", qualified_name_of(view),
								error->message));
}

/*
 * Tries the views that the statement has suspended, and the invalid ones whose text has one of the
 * names. Returns those that can be read again. A view may need another, so the tries go on while
 * any succeeds. DDL inside other DDL leaves the work to the outer statement.
 */
List *
refresh_views(List *names)
{
	List *mended = NIL;
	List *failed = NIL;
	List *errors = NIL;

	remember_names(names);
	if (ddl_is_under_way())
		return NIL;
	names = new_names->names;
	new_names->names = NIL;

	List *waiting = take_suspended_views();
	bool has_all = false;

	for (int count = -1; count < list_length(mended);)
	{
		count = list_length(mended);
		failed = errors = NIL;

		/* A run of drops gives no new name, and must not look at every invalid view for each. */
		if (names != NIL && !has_all)
			waiting = invalid_views();
		has_all = names != NIL;
		foreach_oid (view, list_difference_oid(waiting, mended))
		{
			ViewFacts facts = view_facts(view);

			if (facts.text == NULL ||
				(!is_suspended(view) && !mentions_any(fold_case(facts.text), names)))
				continue;

			ErrorData *error = mend_view(view);

			if (error != NULL)
			{
				failed = lappend_oid(failed, view);
				errors = lappend(errors, error);
			}
			else if (view_facts(view).error == NULL && get_rel_name(view) != NULL)
			{
				mended = lappend_oid(mended, view);
				names = with_name(names, mysql_table_name(view));
			}
		}
	}
	for (int i = 0; i < list_length(failed); i++)
		record_failure(list_nth_oid(failed, i), list_nth(errors, i));
	return mended;
}
