# shellcheck shell=bash
# Shared by the scripts: gets packages, and builds fkmysql into a private PostgreSQL.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# The newest PostgreSQL that has a server here, or else the one that this Debian release ships.
postgres_version() {
    local newest
    newest=$(find /usr/lib/postgresql -path '*/bin/postgres' 2>/dev/null | sort -V | tail -n 1 | cut -d/ -f5)
    case ${newest:-$(cut -d. -f1 /etc/debian_version)} in
    12) echo 15 ;;
    13 | trixie*) echo 17 ;;
    *) echo "${newest:-17}" ;;
    esac
}

OLDEST_MAJOR=15
export SERVER_MAJOR=${SERVER_MAJOR:-$(postgres_version)}
SYSTEM= # where the packages are: empty for /, or a folder that they were unpacked into

# Prints the folder for what is kept from one run to the next.
cache_folder() {
    local folder=${XDG_CACHE_HOME:-${HOME:-/tmp}/.cache}/fkmysql
    if mkdir -p "$folder" 2>/dev/null; then echo "$folder"; else mktemp -d; fi
}

# Runs apt-get or apt-cache on lists and archives in the cache folder, which needs no root.
private_apt() {
    local folder
    folder=$(cache_folder)/apt
    mkdir -p "$folder"/{lists,archives}/partial
    "$1" -o Dir::State::Lists="$folder/lists" -o Dir::Cache="$folder" -o Debug::NoLocking=1 \
        -o APT::Sandbox::User="$(id -un)" "${@:2}"
}

is_installed() {
    [[ $(dpkg-query -W -f '${Status}' "$1" 2>/dev/null) == *'ok installed' ]]
}

# Succeeds if apt's lists have a package. Usage: is_listed PACKAGE [private_apt]
is_listed() {
    [[ $("${@:2}" apt-cache -o APT::Cmd::Pattern-Only=true show "$1" 2>/dev/null) == *Filename:* ]]
}

# Succeeds if a package is installed, or apt can fetch it.
apt_has() {
    if is_installed "$1" || is_listed "$1"; then return 0; fi
    # Lists that lack even make have not been fetched, as on a fresh machine.
    if is_listed make; then return 1; fi
    [[ -n ${HAS_PRIVATE_LISTS:-} ]] || private_apt apt-get -qq update || true
    HAS_PRIVATE_LISTS=yes
    is_listed "$1" private_apt
}

# Succeeds if this major version of PostgreSQL comes from apt. The others come from conda-forge.
is_from_debian() {
    apt_has "postgresql-server-dev-$1"
}

# Without root or sudo, packages can still be downloaded and unpacked.
unpack_packages() {
    SYSTEM=$(cache_folder)
    private_apt apt-get -qq update || true
    private_apt apt-get -qq install -y --download-only --no-install-recommends "$@"
    find "$SYSTEM/apt/archives" -name '*.deb' -exec dpkg -x {} "$SYSTEM" \;
    local multiarch
    multiarch=$(uname -m)-linux-gnu
    export PATH=$PATH:$SYSTEM/usr/bin:$SYSTEM/usr/sbin
    export LD_LIBRARY_PATH=$SYSTEM/usr/lib/$multiarch:$SYSTEM/lib/$multiarch
    export LIBRARY_PATH=$LD_LIBRARY_PATH CPATH=$SYSTEM/usr/include:$SYSTEM/usr/include/postgresql:$SYSTEM/usr/include/mit-krb5
    # The library itself is not unpacked if the system has it.
    if [[ -e $SYSTEM/usr/lib/$multiarch/libmariadb.so.3 ]]; then
        export MARIADB_PLUGIN_DIR=$SYSTEM/usr/lib/$multiarch/libmariadb3/plugin
    elif [[ -L $SYSTEM/usr/lib/$multiarch/libmariadb.so ]]; then
        ln -sf "/usr/lib/$multiarch/libmariadb.so.3" "$SYSTEM/usr/lib/$multiarch/libmariadb.so"
    fi
    export PYTHONPATH=$SYSTEM/usr/lib/python3/dist-packages
}

need_packages() {
    local package missing=() as_root=()
    for package; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    echo "Installing ${missing[*]}"
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null || ! { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; then
            unpack_packages "${missing[@]}"
            return
        fi
        as_root=(sudo)
    fi
    # One unreachable source should not stop packages that another has.
    apt_in_turn "${as_root[@]}" apt-get -qq update || true
    apt_in_turn "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq install -y --no-install-recommends \
        "${missing[@]}"
}

# Gets what a build needs, and the packages that are named.
need_build_packages() {
    local server=()
    if [[ -z ${SERVER_BINDIR:-} ]] && is_from_debian "$SERVER_MAJOR"; then
        server=("postgresql-$SERVER_MAJOR" "postgresql-server-dev-$SERVER_MAJOR" libpq-dev libicu-dev libkrb5-dev libssl-dev libzstd-dev zlib1g-dev)
    fi
    need_packages gcc make libc6-dev libmariadb-dev rsync "${server[@]}" "$@"
}

# Waits up to ten minutes for another apt. Its own option to wait covers only one of its three locks.
apt_in_turn() {
    local output deadline=$((SECONDS + 600))
    until output=$(LC_ALL=C "$@" 2>&1); do
        if [[ $output != *'Could not get lock'* ]] || ((SECONDS > deadline)); then
            echo "$output" >&2
            return 1
        fi
        sleep 2
    done
}

# Another Python may come first on the PATH, without Debian's modules.
debian_python() {
    if [[ -x /usr/bin/python3 ]]; then echo /usr/bin/python3; else echo "$SYSTEM/usr/bin/python3"; fi
}

# Prints the path of the private server's pg_config if there is one, and else that of Debian's.
pg_config_path() {
    find ${SERVER_BINDIR:+"$SERVER_BINDIR"} "/usr/lib/postgresql/$SERVER_MAJOR" ${SYSTEM:+"$SYSTEM/usr/lib/postgresql"} \
        -name pg_config 2>/dev/null | head -n 1 || true
}

# PostgreSQL refuses to run as root.
unprivileged() {
    if ((EUID == 0)); then
        setpriv --reuid=nobody --regid=nogroup --clear-groups env HOME="$WORK" TMPDIR=/tmp USER=nobody LOGNAME=nobody "$@"
    else
        "$@"
    fi
}

# Gives a folder to the user that `unprivileged` runs as.
hand_over() {
    ((EUID != 0)) || chown -hR nobody: "$1"
}

stop_server() {
    [[ ! -e $WORK/data/postmaster.pid ]] || unprivileged pg_ctl -s -D "$WORK/data" -m immediate stop || true
    rm -rf "$WORK/data"
}

# Copies Debian's PostgreSQL into a folder. SERVER_OVERLAY may name a build whose files replace Debian's.
copy_debian_server() {
    local folder=$1 major=$2 part base
    for part in "lib/postgresql/$major" "share/postgresql/$major" include/postgresql; do
        mkdir -p "$folder/usr/$part"
        for base in "" ${SYSTEM:+"$SYSTEM"} ${SERVER_OVERLAY:+"$SERVER_OVERLAY"}; do
            [[ -d $base/usr/$part ]] || continue
            tar -C "$base/usr/$part" --exclude=bitcode --exclude=man --exclude='tsearch_data/*.dict' --exclude='fkmysql*' -cf - . |
                tar -C "$folder/usr/$part" -xf -
        done
    done
    # In the official Docker image, this file is a link that leads out of the copy.
    local sample=usr/share/postgresql/$major/postgresql.conf.sample
    [[ -e $folder/$sample ]] || cp -L --remove-destination "/$sample" "$folder/$sample"
    # The copy looks for its translated messages beside itself.
    ln -s /usr/share/locale "$folder/usr/share/locale"
    ln -s "usr/lib/postgresql/$major/bin" "$folder/bin"
}

# conda-forge's programs hold the path that they were installed to, so each private server is an installation of its own.
install_conda_server() {
    local folder=$1 major=$2
    if ! command -v micromamba >/dev/null; then
        echo "apt has no PostgreSQL $major here. Install micromamba, and conda-forge's build will be used." >&2
        exit 1
    fi
    micromamba create -q -y --always-copy -r "$(cache_folder)/conda" -p "$folder/conda" \
        --override-channels -c conda-forge "postgresql=$major"
    if ! grep -q '^#define USE_ICU' "$folder/conda/include/pg_config.h"; then
        echo "apt has no PostgreSQL $major here, and conda-forge's lacks ICU. The PostgreSQL project's apt repository has one." >&2
        exit 1
    fi
    # The build names conda's compiler, a warning that came with gcc 14, and a header that only conda's C library has.
    sed -i 's/^CC = .*/CC = gcc/; s/ -Wmissing-variable-declarations//' "$folder/conda/lib/pgxs/src/Makefile.global"
    touch "$folder/conda/include/xlocale.h"
    # These come after COPT, and would undo its -O0.
    sed -i '/^CPPFLAGS = /s/ -D_FORTIFY_SOURCE=2 -O2//' "$folder/conda/lib/pgxs/src/Makefile.global"
    # Release 1.0 links with the C library's iconv, and must not get the header of another.
    rm -f "$folder/conda/include/iconv.h"
    ln -s conda/bin "$folder/bin"
}

# Gets MySQL 8.4 from conda-forge, since Debian has none, and sets MYSQL_BINDIR. Without it, its tests are skipped.
install_mysql() {
    local folder=$WORK/mysql
    if [[ -z ${MYSQL_BINDIR:-} && ! -e $folder/bin/mysqld ]] && ! { command -v micromamba >/dev/null &&
        micromamba create -q -y --always-copy -r "$(cache_folder)/conda" -p "$folder" --override-channels -c conda-forge mysql-server=8.4; }; then
        echo "MySQL 8.4 could not be installed with micromamba, so nothing is compared with it."
        return
    fi
    export MYSQL_BINDIR=${MYSQL_BINDIR:-$folder/bin}
}

# Unpacks Debian's node-postgres and sets NODE_PATH, since apt cannot install it beside another vendor's Node.js.
unpack_node_driver() {
    local folder=$WORK/node apt=(apt-get)
    if [[ ! -e $folder/usr/share/nodejs/pg ]] && apt_has node-pg; then
        is_listed node-pg || apt=(private_apt apt-get)
        mkdir -p "$folder"
        (cd "$folder" && "${apt[@]}" -qq -o APT::Sandbox::User="$(id -un)" download node-pg node-split2 node-xtend) || true
        find "$folder" -maxdepth 1 -name '*.deb' -exec dpkg -x {} "$folder" \;
    fi
    export NODE_PATH=$folder/usr/share/nodejs
}

# Puts a private PostgreSQL into a folder, unless it is there. Its programs are then in FOLDER/bin.
# Usage: install_server FOLDER MAJOR
install_server() {
    [[ ! -e $1/bin ]] || return 0
    rm -rf "${1:?}"/{usr,conda}
    mkdir -p "$1/source"
    if is_from_debian "$2"; then copy_debian_server "$@"; else install_conda_server "$@"; fi
    hand_over "$1"
}

# Brings FOLDER/source up to date with the checkout. Only a file that has changed gets a new time, so make builds no more.
copy_sources() {
    local recipe
    recipe=$(cd "$ROOT" && { echo "${COPT:-}" && cat Makefile && find src -type f | sort; } | cksum)
    # make would not notice new flags, or that a source is gone.
    [[ $recipe == "$(cat "$1/recipe" 2>/dev/null)" ]] || rm -rf "$1/source"
    rsync -rlp --chmod=u+w --checksum --delete --exclude=.git --exclude='*.o' --exclude='*.so' --exclude=__pycache__ \
        --exclude=/fkmysql-load --exclude=/build "$ROOT/" "$1/source/"
    echo "$recipe" >"$1/recipe"
    hand_over "$1/source"
}

# Builds FOLDER/source, and installs it into the PostgreSQL of that folder.
build_in() {
    rm -f "$("$1/bin/pg_config" --sharedir)"/extension/fkmysql*
    unprivileged make -s -j"$(nproc)" -C "$1/source" PG_CONFIG="$1/bin/pg_config" install
}

# Sets WORK to a folder that is removed when the script ends.
use_throwaway_folder() {
    WORK=$(mktemp -d /tmp/fkmysql.XXXXXX)
    trap 'stop_server; rm -rf "$WORK"' EXIT
}

# Sets WORK to a folder that this checkout keeps for this server, so that the next run builds only what has changed.
# It is not in the cache folder, because the user that runs root's servers cannot read root's home.
use_kept_folder() {
    local parent=/tmp/fkmysql-$EUID lock server
    [[ -e $parent ]] || mkdir -m 755 "$parent"
    WORK=$parent/$(cksum <<<"$ROOT" | cut -d' ' -f1)-$SERVER_MAJOR${SERVER_OVERLAY:+-assert}
    if [[ -L $parent || ! -O $parent ]] || ! { exec {lock}>"$WORK.lock" && flock -n "$lock"; }; then
        echo "$WORK is in use, so this run builds a copy of its own."
        use_throwaway_folder
        return
    fi
    # A new package of the server makes the copy stale.
    server=$(find {,"$SYSTEM","${SERVER_OVERLAY:-}"}"/usr/lib/postgresql/$SERVER_MAJOR/lib" -maxdepth 1 -name '*.so' \
        -not -name 'fkmysql*' -printf '%p %T@\n' 2>/dev/null | sort -u | cksum) || true
    [[ $server == "$(cat "$WORK.server" 2>/dev/null)" ]] || rm -rf "$WORK"
    echo "$server" >"$WORK.server"
    trap stop_server EXIT
}

# Builds fkmysql into a private PostgreSQL in $WORK, and leaves the shell in that copy of the sources.
# Nothing is installed on the system, and the checkout stays as it is.
build_privately() {
    use_throwaway_folder
    build_in_work_folder
}

build_in_work_folder() {
    umask 022
    unset "${!PG@}" 2>/dev/null || true
    install_server "$WORK" "$SERVER_MAJOR"
    copy_sources "$WORK"
    SERVER_BINDIR=$(realpath "$WORK/bin")
    export SERVER_BINDIR PATH=$SERVER_BINDIR:$PATH:/usr/sbin
    cd "$WORK/source" || exit
    echo "Building for $(pg_config --version) in $WORK"
    build_in "$WORK"
}

# Builds a release into a private PostgreSQL of its own, in $RELEASES/VERSION. Usage: build_release VERSION COMMIT
build_release() {
    export RELEASES=$WORK/releases
    local version=$1 commit=$2 copy=$RELEASES/$1 git=(git -c safe.directory="$ROOT" -C "$ROOT")
    [[ ! -e $copy/complete ]] || return 0
    rm -rf "$copy"
    if ! "${git[@]}" cat-file -e "$commit" 2>/dev/null; then
        echo "Release $version is not in this copy's history, so upgrades from it are not tested."
        return
    fi
    echo "Building release $version"
    install_server "$copy" "$SERVER_MAJOR"
    "${git[@]}" archive "$commit" | unprivileged tar -C "$copy/source" -xf -
    COPT=-O0 build_in "$copy"
    touch "$copy/complete"
}

# Builds fkmysql for the oldest supported PostgreSQL that is installed here, if that is older than the one under test.
# The test of pg_upgrade then starts from it.
build_for_older_server() {
    local major
    for ((major = OLDEST_MAJOR; major < SERVER_MAJOR; major++)); do
        if is_installed "postgresql-$major" && is_installed "postgresql-server-dev-$major"; then
            echo "Building for PostgreSQL $major, to run pg_upgrade from it"
            SERVER_OVERLAY='' install_server "$WORK/older-$major" "$major"
            COPT=-O0 copy_sources "$WORK/older-$major"
            COPT=-O0 build_in "$WORK/older-$major"
            OLD_BINDIR=$(realpath "$WORK/older-$major/bin")
            export OLD_BINDIR
            return
        fi
    done
}

# Starts a throwaway server on a Unix socket, and points libpq at it. SERVER_PROGRAM may wrap it.
start_server() {
    rm -rf "$WORK/data" "$WORK/server.log"
    unprivileged initdb -D "$WORK/data" -U postgres -A trust -E UTF8 --locale=C.UTF-8 --no-sync >/dev/null
    unprivileged pg_ctl -s -w -D "$WORK/data" -l "$WORK/server.log" -o "-k $WORK -h '' -c fsync=off" \
        -p "${SERVER_PROGRAM:-$(command -v postgres)}" start
    export PGHOST=$WORK PGUSER=postgres PGDATABASE=postgres
}
