/* Gives what hung on a dropped object to the one that has its name at the load's end. */
#include "load/state/replaced.h"

#include "load/server/role.h"
#include "load/server/version.h"
#include "load/state/old_object.h"

/* An old object, and the one that has its name at the load's end. */
typedef struct Succession
{
	const OldObject *old;
	PGresult *now;
	bool is_same;   /* the object was not dropped after all */
	bool is_raised; /* the new owner may be able to do what the old one cannot */
} Succession;

static const char *
attachment(const OldObject *object, int row, int column)
{
	return PQgetvalue(object->attachments, row, column);
}

static AttachmentKind
kind_at(const OldObject *object, int row)
{
	return (AttachmentKind) attachment(object, row, ATTACHMENT_KIND)[0];
}

static const char *
successor(const Succession *succession, int column)
{
	return PQgetvalue(succession->now, 0, column);
}

static char *
label_at(const OldObject *object, int row)
{
	return psprintf(kind_at(object, row) == ATTACHED_GRANT ? "the grant to %s" : "%s",
					attachment(object, row, ATTACHMENT_NAME));
}

/* Runs a statement with a role's rights, and returns its error or NULL. */
static char *
try_as(Load *load, const char *role, const char *sql)
{
	ServerError error = {0};
	char *whole =
		psprintf("SET LOCAL ROLE %s; %s; SET ROLE TO %s", role, sql, load->server->own_role);

	PQclear(try_query(load->server, whole, NO_PARAMETERS, &error));
	pg_free(whole);
	return error.text;
}

/* Does the same for a statement that may call a user's function, which could undo SET ROLE. */
static char *
try_confined(Load *load, const char *role, const char *sql)
{
	ServerError error = {0};

	if (!has_version(load->server, EXTENSION_VERSION(1, 2)))
		return pg_strdup("that needs ALTER EXTENSION fkmysql UPDATE");
	PQclear(try_query(load->server, "SELECT " LOAD_RUN_AS "($1::regrole, $2)",
					  PARAMETERS(role, sql), &error));
	return error.text;
}

static void
report_loss(Load *load, const Succession *succession, int row, const char *reason)
{
	const OldObject *old = succession->old;
	char *message = psprintf("%s: %s cannot be kept: %.*s", successor(succession, SUCCESSOR_NAME),
							 label_at(old, row), (int) strcspn(reason, "\n"), reason);

	/* A view's option has nothing to restrict in a table. */
	bool is_moot = kind_at(old, row) == ATTACHED_VIEW_OPTION &&
				   strcmp(successor(succession, SUCCESSOR_KIND), "VIEW") != 0;

	if (succession->is_same || (is_true(old->attachments, row, ATTACHMENT_RESTRICTS) && !is_moot))
		stop(load->report, (InputPlace){0}, "%s\n  To load without it, remove it first.", message);
	warn(load->report, (InputPlace){0}, "%s", message);
	pg_free(message);
}

static bool
is_grant_at(const OldObject *object, int row)
{
	return kind_at(object, row) == ATTACHED_GRANT || kind_at(object, row) == ATTACHED_COLUMN_GRANT;
}

/* Returns what follows the grantee in a grant to the old owner, or NULL for any other attachment.
 */
static const char *
rest_of_owners_grant(const OldObject *object, int row)
{
	if (!is_grant_at(object, row))
		return NULL;

	const char *grantee = attachment(object, row, ATTACHMENT_TAIL) + strlen("TO ");
	size_t length = strlen(object->owner);

	if (strncmp(grantee, object->owner, length) != 0)
		return NULL;
	return grantee[length] == '\0' || grantee[length] == ' ' ? grantee + length : NULL;
}

/* Returns whether this is a grant to another role, on a routine that has become a definer. */
static bool
lends_more(const Succession *succession, int row)
{
	const OldObject *old = succession->old;

	return old->class == CLASS_ROUTINE && !old->is_definer &&
		   is_true(succession->now, 0, SUCCESSOR_IS_DEFINER) && is_grant_at(old, row) &&
		   rest_of_owners_grant(old, row) == NULL;
}

/* Returns why the attachment would now give someone more than it did, or NULL. */
static const char *
danger_of(const Succession *succession, int row)
{
	const OldObject *old = succession->old;
	AttachmentKind kind = kind_at(old, row);
	bool is_definer = is_true(succession->now, 0, SUCCESSOR_IS_DEFINER);
	bool is_grant = is_grant_at(old, row) && rest_of_owners_grant(old, row) == NULL;

	/* The catalogs do not say who made a trigger, and parsing its WHEN can run a domain's CHECK. */
	if (kind == ATTACHED_UNSAFE_TRIGGER)
		return "it has a WHEN, or its function belongs to a role without the owner's rights";

	/* ANALYZE and a key's actions run a table's code as its owner, and so does putting it back. */
	if (succession->is_raised && (kind == ATTACHED_CODE || (is_grant && is_definer)))
		return "it would lend the rights of another owner";
	if (lends_more(succession, row) && strcmp(attachment(old, row, ATTACHMENT_NAME), "PUBLIC") == 0)
		return "the routine now runs as its owner";
	return NULL;
}

static char *
statement_at(const Succession *succession, int row)
{
	const OldObject *old = succession->old;
	const char *kind = successor(succession, SUCCESSOR_KIND);
	const char *rest = rest_of_owners_grant(old, row);

	if (PQgetisnull(old->attachments, row, ATTACHMENT_TAIL))
		return pg_strdup(attachment(old, row, ATTACHMENT_HEAD));
	if (is_grant_at(old, row) && strcmp(kind, "VIEW") == 0)
		kind = "TABLE";

	/* As with ALTER ... OWNER TO, the old owner's own rights go to the new owner. */
	if (rest != NULL)
		return psprintf("%s %s %s TO %s%s", attachment(old, row, ATTACHMENT_HEAD), kind,
						successor(succession, SUCCESSOR_NAME),
						successor(succession, SUCCESSOR_OWNER), rest);
	return psprintf("%s %s %s %s", attachment(old, row, ATTACHMENT_HEAD), kind,
					successor(succession, SUCCESSOR_NAME), attachment(old, row, ATTACHMENT_TAIL));
}

/* Returns whether the dump has given a comment of its own in the place of this one. */
static bool
yields_to_new_comment(Load *load, const Succession *succession, int row)
{
	if (PQgetisnull(succession->old->attachments, row, ATTACHMENT_PRESENT))
		return false;

	PGresult *present =
		must_query(load->server, attachment(succession->old, row, ATTACHMENT_PRESENT),
				   PARAMETERS(successor(succession, SUCCESSOR_OID)));
	bool yields = PQntuples(present) > 0;

	if (yields && !PQgetisnull(present, 0, 0))
		report_loss(load, succession, row, "the input gives another");
	PQclear(present);
	return yields;
}

static void
restore_one(Load *load, const Succession *succession, int row)
{
	AttachmentKind kind = kind_at(succession->old, row);
	const char *error = danger_of(succession, row);

	if (yields_to_new_comment(load, succession, row))
		return;

	char *sql = statement_at(succession, row);

	if (kind == ATTACHED_LOSS)
		error = must_get(load->server, sql, NO_PARAMETERS) == NULL
					? "the input defines the table without it"
					: NULL;
	else if (error == NULL && kind == ATTACHED_CODE)
		error = try_confined(load, successor(succession, SUCCESSOR_OWNER), sql);
	else if (error == NULL)
		error = try_as(load, load->rights->owner, sql);
	if (error != NULL)
		report_loss(load, succession, row, error);
	else if (lends_more(succession, row))
		warn(load->report, (InputPlace){0}, "%s now runs as its owner, and keeps %s",
			 successor(succession, SUCCESSOR_NAME), label_at(succession->old, row));
	else if (kind == ATTACHED_PUBLICATION)
		warn(load->report, (InputPlace){0},
			 "%s stays in %s, but subscribers do not get the loaded rows; copy it to them again",
			 successor(succession, SUCCESSOR_NAME), label_at(succession->old, row));
	if (error == NULL && kind != ATTACHED_LOSS && load->options->dry_run)
		printf("%s;\n", sql);
	pg_free(sql);
}

static void
look_again(Load *load, Succession *succession)
{
	PQclear(succession->now);
	succession->now = successor_of(load, succession->old);
}

/*
 * Gives the object its old owner, unless --owner names one, or the user has no right to. Even a
 * role that the old owner is a member of may see more, through BYPASSRLS or a policy for the old
 * owner.
 */
static void
keep_owner(Load *load, Succession *succession)
{
	const OldObject *old = succession->old;
	const char *owner = old->owner;

	if (strcmp(successor(succession, SUCCESSOR_OWNER), owner) == 0)
		return;

	char *sql = psprintf("ALTER %s %s OWNER TO %s", successor(succession, SUCCESSOR_KIND),
						 successor(succession, SUCCESSOR_NAME), owner);
	const char *error =
		load->options->owner == NULL ? try_as(load, load->rights->owner, sql) : NULL;

	/* A table's own sequences go with the table, which has had its warning. */
	if (error != NULL && (old->class != CLASS_SEQUENCE || strcmp(old->key, old->name) == 0))
		warn(load->report, (InputPlace){0}, "%s: the owner %s cannot be kept: %.*s",
			 successor(succession, SUCCESSOR_NAME), owner, (int) strcspn(error, "\n"), error);
	if (load->options->owner == NULL && error == NULL)
		look_again(load, succession);
	else
		succession->is_raised =
			(old->class == CLASS_RELATION && is_true(succession->now, 0, SUCCESSOR_IS_DEFINER)) ||
			must_get(load->server, "SELECT 1 FROM pg_roles WHERE oid = $1::regrole AND rolsuper",
					 PARAMETERS(owner)) == NULL;
	pg_free(sql);
}

/*
 * Takes away what default privileges have given the new object, and returns true. Returns false if
 * it already has the old grants. Its owner's own rights stay if the old ones do not fit its kind.
 */
static bool
clear_grants(Load *load, const Succession *succession)
{
	const OldObject *old = succession->old;
	const char *kind = successor(succession, SUCCESSOR_KIND);
	bool is_alike = (old->class == CLASS_SEQUENCE) == (strcmp(kind, "SEQUENCE") == 0);

	if (old->acl != NULL && strcmp(old->acl, successor(succession, SUCCESSOR_ACL)) == 0)
		return false;

	char *sql =
		psprintf("REVOKE ALL ON %s %s FROM %s%s%s", strcmp(kind, "VIEW") == 0 ? "TABLE" : kind,
				 successor(succession, SUCCESSOR_NAME), successor(succession, SUCCESSOR_GRANTEES),
				 is_alike ? ", " : "", is_alike ? successor(succession, SUCCESSOR_OWNER) : "");

	must_run_and_show(load->server, sql);
	pg_free(sql);
	return true;
}

static bool
precedes_grants(AttachmentKind kind)
{
	return kind == ATTACHED_SETTING || kind == ATTACHED_VIEW_OPTION || kind == ATTACHED_CODE ||
		   kind == ATTACHED_UNSAFE_TRIGGER;
}

static void
restore_all(Load *load, Succession *succession)
{
	const OldObject *old = succession->old;
	int count = PQntuples(old->attachments);
	int row = 0;

	keep_owner(load, succession);
	if (old->was_gone)
	{
		warn(load->report, (InputPlace){0},
			 "%s was dropped along with another object, so its grants, options and rules are lost",
			 successor(succession, SUCCESSOR_NAME));
		return;
	}

	/* A setting decides with whose rights a view reads, and code needs the owner's full rights. */
	for (; row < count && precedes_grants(kind_at(old, row)); row++)
		restore_one(load, succession, row);
	if (row > 0)
		look_again(load, succession);

	bool needs_grants = clear_grants(load, succession);

	for (; row < count; row++)
		if (kind_at(old, row) != ATTACHED_GRANT || needs_grants)
			restore_one(load, succession, row);
}

/* A native key is no attachment, so it may only have made way if its own table was replaced too. */
static void
restore_detached(Load *load, const Succession *succession)
{
	const OldObject *old = succession->old;

	foreach_item (const char *, name, old->detached)
	{
		int row = 0;

		while (row < PQntuples(old->attachments) &&
			   strcmp(attachment(old, row, ATTACHMENT_NAME), *name) != 0)
			row++;
		if (row == PQntuples(old->attachments))
			stop(load->report, (InputPlace){0},
				 "%s: %s cannot be kept, since the input drops a table that it needs\n"
				 "  Load both tables together, or remove it first.",
				 successor(succession, SUCCESSOR_NAME), *name);
		restore_one(load, succession, row);
	}
}

/* CREATE OR REPLACE VIEW leaves all that hangs on the view, except for its options. */
static void
restore_view_options(Load *load, const Succession *succession)
{
	const OldObject *old = succession->old;

	if (strcmp(successor(succession, SUCCESSOR_KIND), "VIEW") != 0 ||
		must_get(load->server,
				 "SELECT 1 FROM pg_rewrite WHERE ev_class = $1 AND pg_catalog.age(xmin) <= 0",
				 PARAMETERS(old->oid)) == NULL)
		return;
	for (int row = 0; row < PQntuples(old->attachments); row++)
		if (kind_at(old, row) == ATTACHED_VIEW_OPTION)
			restore_one(load, succession, row);
}

static bool
still_exists(Load *load, const OldObject *object)
{
	return object->class != CLASS_SCHEMA && object->class != CLASS_ROUTINE &&
		   must_get(load->server, "SELECT 1 FROM pg_class WHERE oid = $1",
					PARAMETERS(object->oid)) != NULL;
}

/*
 * Names what hung on an object that the load has not made again. Comments are left out, since they
 * are mostly the dump's own.
 */
static void
warn_of_no_successor(Load *load, const OldObject *object)
{
	StringInfoData lost;

	if (still_exists(load, object))
	{
		if (object->detached.count > 0)
			stop(load->report, (InputPlace){0}, "%s.%s: %s cannot be kept across its new name",
				 object->schema, object->name, object->detached.items[0]);
		return;
	}
	initStringInfo(&lost);
	for (int row = 0; row < PQntuples(object->attachments); row++)
	{
		AttachmentKind kind = kind_at(object, row);
		const char *name = attachment(object, row, ATTACHMENT_NAME);
		bool is_implied = strcmp(name, object->owner) == 0 ||
						  (object->class == CLASS_ROUTINE && strcmp(name, "PUBLIC") == 0);
		bool is_setting = (kind == ATTACHED_SETTING &&
						   !is_true(object->attachments, row, ATTACHMENT_RESTRICTS)) ||
						  kind == ATTACHED_VIEW_OPTION || kind == ATTACHED_LOSS;

		if (kind != ATTACHED_COMMENT && !is_setting && !(kind == ATTACHED_GRANT && is_implied))
			appendStringInfo(&lost, "%s%s", lost.len > 0 ? ", " : "", label_at(object, row));
	}
	if (lost.len > 0)
		warn(load->report, (InputPlace){0}, "%s%s%s is dropped and not made again, and with it %s",
			 object->class != CLASS_SCHEMA ? object->schema : "",
			 object->class != CLASS_SCHEMA ? "." : "", object->name, lost.data);
	pg_free(lost.data);
}

static void
restore_object(Load *load, const OldObject *object)
{
	Succession succession = {.old = object, .now = successor_of(load, object)};
	const char *oid = PQntuples(succession.now) > 0 ? successor(&succession, SUCCESSOR_OID) : NULL;

	succession.is_same = oid != NULL && strcmp(oid, object->oid) == 0;

	/* An old object that has been given this name keeps its own grants. */
	if (succession.is_same)
	{
		restore_view_options(load, &succession);
		restore_detached(load, &succession);
	}
	else if (oid == NULL || old_object(load, oid) != NULL)
		warn_of_no_successor(load, object);
	else
		restore_all(load, &succession);
	PQclear(succession.now);
}

/*
 * Puts back what was noted. The new objects must have their real owner by now. A schema comes
 * before what is in it, and a table before its sequences, since each bears on the other's owner.
 */
void
restore_attachments(Load *load)
{
	static const ObjectClass order[] = {CLASS_SCHEMA, CLASS_ROUTINE, CLASS_RELATION,
										CLASS_SEQUENCE};
	const OldObjects *old = load->old_objects;

	if (!old->any_is_noted)
		return;

	char *saved = pin_settings(load);

	for (size_t i = 0; i < lengthof(order); i++)
		for (const OldObject *object = old->all; object < old->all + old->count; object++)
			if (object->class == order[i] && object->attachments != NULL)
				restore_object(load, object);
	unpin_settings(load, saved);
}
