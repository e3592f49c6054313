EXTENSION = fkmysql
VERSION_NUMBER = 1.2.0
MODULE_big = fkmysql
DATA = $(wildcard fkmysql--*.sql)

SOURCES = $(wildcard src/*.c src/*/*.c src/*/*/*.c)
SOURCE_HEADERS = $(wildcard src/*.h src/*/*.h src/*/*/*.h)
OBJS = $(patsubst %.c,%.o,$(filter-out src/load/%,$(SOURCES)))

REGRESS = $(basename $(notdir $(sort $(wildcard sql/*.sql))))
REGRESS_OPTS = --encoding=UTF8 --no-locale --load-extension=fkmysql
ISOLATION_LEVELS = read_committed repeatable_read serializable
ISOLATION = $(sort $(basename $(notdir $(wildcard specs/*.spec))) $(ISOLATION_LEVELS))
ISOLATION_OPTS = $(REGRESS_OPTS)

PG_CPPFLAGS = -iquote $(srcdir)/src
SHLIB_LINK = -Wl,--version-script=$(srcdir)/src/exports.map $(ICU_LIBS) -lcrypto
EXTRA_CLEAN = fkmysql-load build

# Nothing here gains from JIT inlining, and its bitcode would need the server's own clang.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# Hooks and callbacks have fixed signatures, and PostgreSQL's own headers leave parameters unused.
override CFLAGS += -Wall -Wextra -Wno-unused-parameter -Wno-declaration-after-statement

$(OBJS): $(SOURCE_HEADERS)

# The loader is a client program, so it gets its own build of syntax/.
LOADER_SOURCES = $(filter src/load/% src/syntax/%,$(SOURCES))
LOADER_OBJS = $(LOADER_SOURCES:src/%.c=build/%.o)

build/%.o: src/%.c $(SOURCE_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(CPPFLAGS) -I$(includedir) -DFRONTEND -DFKMYSQL_VERSION='"$(VERSION_NUMBER)"' -c -o $@ $<

fkmysql-load: $(LOADER_OBJS)
	$(CC) $(CFLAGS) -o $@ $^ $(LDFLAGS) -L$(pkglibdir) -lpgcommon -lpgport -lpq -lmariadb -lcrypto -lz -lzstd -lm

# One text is run at each isolation level. pg_isolation_regress looks for a spec in its output folder first.
output_iso/specs/%.spec: specs/isolation_level.spec.in
	@mkdir -p $(@D)
	sed "s/@LEVEL@/$$(echo $* | tr a-z_ 'A-Z ')/" $< >$@

installcheck: $(ISOLATION_LEVELS:%=output_iso/specs/%.spec)

all: fkmysql-load
install: install-loader
uninstall: uninstall-loader

# Debian keeps PostgreSQL's own bindir off the PATH, so the loader is linked from one that is on it.
LOADER_LINKDIR ?= $(if $(filter /usr/lib/postgresql/%,$(bindir)),/usr/local/bin)
LOADER_MANDIR ?= $(if $(LOADER_LINKDIR),$(LOADER_LINKDIR)/../share/man,$(mandir))

.PHONY: install-loader uninstall-loader dist
install-loader: fkmysql-load
	$(MKDIR_P) '$(DESTDIR)$(bindir)' '$(DESTDIR)$(LOADER_MANDIR)/man1'
	$(INSTALL_PROGRAM) fkmysql-load '$(DESTDIR)$(bindir)/'
	$(INSTALL_DATA) $(srcdir)/docs/fkmysql-load.1 '$(DESTDIR)$(LOADER_MANDIR)/man1/'
ifneq ($(LOADER_LINKDIR),)
	$(MKDIR_P) '$(DESTDIR)$(LOADER_LINKDIR)'
	ln -sf '$(bindir)/fkmysql-load' '$(DESTDIR)$(LOADER_LINKDIR)/fkmysql-load'
endif

uninstall-loader:
	rm -f '$(DESTDIR)$(bindir)/fkmysql-load' '$(DESTDIR)$(LOADER_MANDIR)/man1/fkmysql-load.1'
ifneq ($(LOADER_LINKDIR),)
	rm -f '$(DESTDIR)$(LOADER_LINKDIR)/fkmysql-load'
endif

dist:
	git archive --prefix=fkmysql-$(VERSION_NUMBER)/ -o fkmysql-$(VERSION_NUMBER).tar.gz HEAD
