EXTENSION = fkmysql
VERSION = 1.0.0
MODULE_big = fkmysql
DATA = $(wildcard fkmysql--*.sql)

SERVER_SOURCES = src/fkmysql.c $(filter-out src/load/%,$(wildcard src/*/*.c))
OBJS = $(SERVER_SOURCES:.c=.o)
SOURCE_HEADERS = $(wildcard src/*.h src/*/*.h)

REGRESS = $(basename $(notdir $(sort $(wildcard sql/*.sql))))
REGRESS_OPTS = --encoding=UTF8 --no-locale --load-extension=fkmysql
ISOLATION = $(basename $(notdir $(sort $(wildcard specs/*.spec))))
ISOLATION_OPTS = $(REGRESS_OPTS)

PG_CPPFLAGS = -iquote $(srcdir)/src
SHLIB_LINK = -Wl,--version-script=$(srcdir)/src/exports.map
EXTRA_CLEAN = fkmysql-load build

# Nothing here gains from JIT inlining, and its bitcode would need the server's own clang.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# Hooks and callbacks have fixed signatures, and PostgreSQL's own headers leave parameters unused.
override CFLAGS += -Wall -Wextra -Wno-unused-parameter -Wno-declaration-after-statement

$(OBJS): $(SOURCE_HEADERS)
