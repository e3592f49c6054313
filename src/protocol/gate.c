/*
 * The gate reads each Query and Parse message before the server does, and gives the server an empty
 * one in its place. wire.c does the real message's work just before the server answers the empty
 * one, and so inside the server's own handling of errors, of Sync and of an idle connection.
 *
 * This file has all that leans on how the server reads. Check these at each major release:
 *
 * - Its buffer for input is private, and has BUFFER_SIZE bytes. When that is empty, pq_peekbyte()
 *   fills it from the start by one call of secure_read(). So bytes can be given back to it.
 * - The main loop resets MessageContext before each message. It then sends ReadyForQuery if one is
 *   due, and reads. The gate gets control at the later of those two.
 * - The loop ignores a stray CopyDone, after it has handled any interrupt as an idle backend does.
 */
#include "protocol/protocol.h"

#include <sys/socket.h>

#include "commands/async.h"
#include "libpq/libpq.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "port/pg_bswap.h"
#include "storage/fd.h"
#include "storage/latch.h"
#include "storage/sinval.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "dialect/settings.h"

#define BUFFER_SIZE 8192
#define HEADER_SIZE 5 /* a type and a length, which counts itself but not the type */

/* The server keeps less than this of a statement's name, in any encoding. */
#define LONGEST_NAME (NAMEDATALEN * MAX_MULTIBYTE_CHAR_LEN)

static MemoryContext held_memory;
static char held_type; /* zero unless the server is working on a stand-in */
static StringInfoData held;
static bool is_taken;

/* No ReadyForQuery is due after the current message, so the gate must be entered at the reset. */
static bool enters_at_reset;

static void lose_connection(const char *reason) __attribute__((noreturn));

static void
lose_connection(const char *reason)
{
	ereport(FATAL, errcode(ERRCODE_PROTOCOL_VIOLATION), errmsg("%s", reason));
}

/* Reads no byte more than this from the socket, so that what must be given back always fits. */
static void
read_exactly(char *into, size_t length)
{
	for (; length > 0 && has_buffered_input(); length--)
		*into++ = (char) pq_getbyte();
	MyProcPort->noblock = false;
	while (length > 0)
	{
		ssize_t count = secure_read(MyProcPort, into, length);

		if (count == 0 || (count < 0 && errno != EINTR))
			lose_connection("incomplete message from client");
		into += Max(count, 0);
		length -= Max(count, 0);
	}
}

/* Makes the port's next read return these bytes. The caller restores the port's socket. */
static void
put_before_socket(Port *port, char *bytes, int length)
{
#ifdef PORT_HAS_RAW_BUFFER
	port->raw_buf = bytes;
	port->raw_buf_consumed = 0;
	port->raw_buf_remaining = length;
#else
	static int pair[2] = {-1, -1};

	if (pair[0] < 0)
	{
		ReserveExternalFD();
		ReserveExternalFD();
		if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, pair) != 0)
			ereport(FATAL, errcode_for_socket_access(), errmsg("could not create a socket: %m"));
	}
	if (send(pair[1], bytes, length, 0) != length)
		ereport(FATAL, errcode_for_socket_access(), errmsg("could not write to a socket: %m"));
	port->sock = pair[0];
#endif
}

/*
 * Puts a message before whatever the server has buffered. A stand-in is never longer than the
 * message that has been read from that buffer, so the two fit.
 */
static void
give_back(char type, const char *body, int body_length)
{
	static char bytes[BUFFER_SIZE];
	Port *port = MyProcPort;
	pgsocket socket = port->sock;
	bool uses_tls = port->ssl_in_use;
	uint32 stated = pg_hton32(body_length + sizeof(uint32));
	int length = HEADER_SIZE + body_length;

	bytes[0] = type;
	memcpy(bytes + 1, &stated, sizeof(stated));
	memcpy(bytes + HEADER_SIZE, body, body_length);
	for (; has_buffered_input(); length++)
	{
		if (length == BUFFER_SIZE)
			lose_connection("the server's buffer is larger than fkmysql expects");
		bytes[length] = (char) pq_getbyte();
	}
	put_before_socket(port, bytes, length);
	port->ssl_in_use = false;
	pq_peekbyte();
	port->ssl_in_use = uses_tls;
	port->sock = socket;
#ifdef PORT_HAS_RAW_BUFFER
	port->raw_buf = NULL;
#endif
}

/* Reads the next message, which is a Query or a Parse, and gives back its stand-in. */
static void
hold_message(char type)
{
	char header[HEADER_SIZE];
	uint32 length;

	read_exactly(header, sizeof(header));
	memcpy(&length, header + 1, sizeof(length));
	length = pg_ntoh32(length);
	if (length <= sizeof(length) || length > PQ_LARGE_MESSAGE_LIMIT)
		lose_connection("invalid message length");
	held = (StringInfoData){.len = (int) (length - sizeof(length)), .maxlen = (int) length};
	held.data = MemoryContextAllocExtended(held_memory, length, MCXT_ALLOC_NO_OOM);
	if (held.data == NULL)
		lose_connection("out of memory for a message");
	read_exactly(held.data, held.len);
	held.data[held.len] = '\0';

	/* A Parse keeps its name. Zeros end that, and make an empty text and a count of no types. */
	char body[LONGEST_NAME + 4] = {0};
	int name_length = type == FROM_CLIENT_PARSE ? (int) strnlen(held.data, LONGEST_NAME) : 0;
	int body_length = type == FROM_CLIENT_PARSE ? name_length + 4 : 1;

	if (body_length > held.len)
		lose_connection("invalid message format");
	memcpy(body, held.data, name_length);
	give_back(type, body, body_length);
	held_type = type;
	is_taken = false;
}

static bool
has_input(void)
{
#ifdef USE_OPENSSL
	if (MyProcPort->ssl_in_use && SSL_pending(MyProcPort->ssl) > 0)
		return true;
#endif
	return has_buffered_input();
}

/*
 * Waits for the client, and returns false if an interrupt comes first. Only the server may handle
 * that, since a flag of its own says whether the backend is idle.
 */
static bool
wait_for_client(void)
{
	while (!has_input())
	{
		WaitEvent event;

		if (InterruptPending)
			return false;
		if (catchupInterruptPending)
			ProcessCatchupInterrupt();
		if (notifyInterruptPending)
			ProcessNotifyInterrupt(true);
		ModifyWaitEvent(FeBeWaitSet, FeBeWaitSetSocketPos, WL_SOCKET_READABLE, NULL);
		WaitEventSetWait(FeBeWaitSet, -1, &event, 1, WAIT_EVENT_CLIENT_READ);
		if (event.events & WL_POSTMASTER_DEATH)
			ereport(FATAL, errcode(ERRCODE_ADMIN_SHUTDOWN),
					errmsg("terminating connection due to unexpected postmaster exit"));
		if ((event.events & WL_LATCH_SET) == 0)
			break;
		ResetLatch(MyLatch);
	}
	return true;
}

static void
on_reset(void *argument)
{
	if (enters_at_reset)
		enter_gate();
}

static void
on_child_deleted(void *argument)
{
	static MemoryContextCallback callback = {.func = on_reset};

	MemoryContextRegisterResetCallback(MessageContext, &callback);
}

/*
 * Arranges to enter the gate at the next reset of MessageContext. We may be inside this reset,
 * which would at once call a callback that was registered now. But it has already deleted the
 * children.
 */
static void
enter_at_next_reset(void)
{
	static MemoryContextCallback callback = {.func = on_child_deleted};

	MemoryContextRegisterResetCallback(
		AllocSetContextCreate(MessageContext, "fkmysql gate", ALLOCSET_SMALL_SIZES), &callback);
	enters_at_reset = true;
}

/* Call this at an error. The server then skips to a Sync, or at once sends ReadyForQuery. */
void
shut_gate(void)
{
	enters_at_reset = false;
	held_type = 0;
}

/* Call this only when the server's next step is to read a message. It raises no ERROR. */
void
enter_gate(void)
{
	int type = FROM_CLIENT_COPY_DONE;

	shut_gate();
	if (MyBackendType != B_BACKEND || whereToSendOutput != DestRemote || !mysql_is_everywhere() ||
		obstacle_to_everywhere() != NULL)
		return;
	if (held_memory == NULL)
		held_memory =
			AllocSetContextCreate(TopMemoryContext, "fkmysql message", ALLOCSET_DEFAULT_SIZES);
	MemoryContextReset(held_memory);
	InvalidateCatalogSnapshotConditionally();
	HOLD_CANCEL_INTERRUPTS();

	bool has_message = wait_for_client();

	pq_startmsgread();
	if (has_message)
	{
		forget_idle_deadline();
		type = pq_peekbyte();
	}
	else
	{
		keep_idle_deadline();
		give_back(FROM_CLIENT_COPY_DONE, "", 0);
	}
	if (type == FROM_CLIENT_QUERY || type == FROM_CLIENT_PARSE)
		hold_message((char) type);
	pq_endmsgread();
	RESUME_CANCEL_INTERRUPTS();
	if (type != FROM_CLIENT_QUERY && type != FROM_CLIENT_SYNC && type != FROM_CLIENT_FUNCTION_CALL)
		enter_at_next_reset();
}

bool
stand_in_is_running(void)
{
	return held_type != 0;
}

/* Hands over the body of the message that the gate holds, once, if it is of this type. */
bool
take_held_message(char type, StringInfo message)
{
	if (held_type != type || is_taken)
		return false;
	is_taken = true;
	*message = held;
	return true;
}
