# shellcheck shell=bash
# Shared by the scripts: gets Debian packages, and builds fkmysql into a private PostgreSQL.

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

SERVER_MAJOR=${SERVER_MAJOR:-$(postgres_version)}
SYSTEM= # where the packages are: empty for /, or a folder that they were unpacked into
# shellcheck disable=SC2034
BUILD_PACKAGES=(gcc make libc6-dev "postgresql-$SERVER_MAJOR" "postgresql-server-dev-$SERVER_MAJOR"
    libpq-dev libicu-dev libkrb5-dev libssl-dev zlib1g-dev)

# Prints the folder for what is kept from one run to the next.
cache_folder() {
    local folder=${XDG_CACHE_HOME:-${HOME:-/tmp}/.cache}/fkmysql
    if mkdir -p "$folder" 2>/dev/null; then echo "$folder"; else mktemp -d; fi
}

# Without root or sudo, packages can still be downloaded and unpacked.
unpack_packages() {
    SYSTEM=$(cache_folder)
    mkdir -p "$SYSTEM"/apt/{lists,archives}/partial
    local apt=(apt-get -qq -o Dir::State::Lists="$SYSTEM/apt/lists" -o Dir::Cache="$SYSTEM/apt" -o Debug::NoLocking=1)
    "${apt[@]}" update || true
    "${apt[@]}" install -y --download-only --no-install-recommends "$@"
    find "$SYSTEM/apt/archives" -name '*.deb' -exec dpkg -x {} "$SYSTEM" \;
    local multiarch
    multiarch=$(uname -m)-linux-gnu
    export PATH=$PATH:$SYSTEM/usr/bin:$SYSTEM/usr/sbin
    export LD_LIBRARY_PATH=$SYSTEM/usr/lib/$multiarch:$SYSTEM/lib/$multiarch
    export LIBRARY_PATH=$LD_LIBRARY_PATH CPATH=$SYSTEM/usr/include:$SYSTEM/usr/include/postgresql:$SYSTEM/usr/include/mit-krb5
    export PYTHONPATH=$SYSTEM/usr/lib/python3/dist-packages
}

need_packages() {
    local package missing=() as_root=()
    for package; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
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

pg_config_path() {
    find "/usr/lib/postgresql/$SERVER_MAJOR" ${SYSTEM:+"$SYSTEM/usr/lib/postgresql"} -name pg_config 2>/dev/null | head -n 1 || true
}

# PostgreSQL refuses to run as root.
unprivileged() {
    if ((EUID == 0)); then
        setpriv --reuid=nobody --regid=nogroup --clear-groups env HOME="$WORK" TMPDIR=/tmp USER=nobody LOGNAME=nobody "$@"
    else
        "$@"
    fi
}

stop_and_clean() {
    local pid_file
    for pid_file in "$WORK"/*/postmaster.pid; do
        [[ -e $pid_file ]] && unprivileged pg_ctl -s -D "${pid_file%/*}" -m immediate stop
    done
    rm -rf "$WORK"
}

# Copies PostgreSQL and the sources to $WORK, builds there, and leaves the shell in that copy.
# Nothing is installed on the system, and the checkout stays as it is. SERVER_OVERLAY may name a build of
# PostgreSQL whose files replace Debian's.
build_privately() {
    WORK=$(mktemp -d /tmp/fkmysql.XXXXXX)
    trap stop_and_clean EXIT
    local part base
    for part in "lib/postgresql/$SERVER_MAJOR" "share/postgresql/$SERVER_MAJOR" include/postgresql; do
        mkdir -p "$WORK/usr/$part"
        for base in "" ${SYSTEM:+"$SYSTEM"} ${SERVER_OVERLAY:+"$SERVER_OVERLAY"}; do
            [[ ! -d $base/usr/$part ]] || tar -C "$base/usr/$part" --exclude=bitcode --exclude=man --exclude=tsearch_data/*.dict -cf - . | tar -C "$WORK/usr/$part" -xf -
        done
    done
    mkdir "$WORK/source"
    tar -C "$ROOT" --exclude=.git --exclude='*.o' --exclude='*.so' --exclude=./fkmysql-load -cf - . | tar -C "$WORK/source" -xf -
    ((EUID != 0)) || chown -R nobody: "$WORK"
    export PATH=$WORK/usr/lib/postgresql/$SERVER_MAJOR/bin:$PATH:/usr/sbin
    unset "${!PG@}" 2>/dev/null || true
    cd "$WORK/source" || exit
    echo "Building for $(pg_config --version)"
    unprivileged make -s -j"$(nproc)" install
}

# Builds a release into a private PostgreSQL of its own, in $RELEASES/VERSION. Usage: build_release VERSION COMMIT
build_release() {
    export RELEASES=$WORK/releases
    local copy=$RELEASES/$1
    if ! git -c safe.directory="$ROOT" -C "$ROOT" archive -o "$WORK/released.tar" "$2" 2>/dev/null; then
        echo "Release $1 is not in this copy's history, so upgrades from it are not tested."
        return
    fi
    unprivileged mkdir -p "$copy/source"
    unprivileged tar -C "$copy/source" -xf "$WORK/released.tar"
    unprivileged cp -a "$WORK/usr" "$copy"
    rm "$copy/usr/share/postgresql/$SERVER_MAJOR"/extension/fkmysql*
    ln -s "usr/lib/postgresql/$SERVER_MAJOR/bin" "$copy/bin"
    unprivileged env COPT=-O0 make -s -j"$(nproc)" -C "$copy/source" PG_CONFIG="$copy/bin/pg_config" install
}

# Starts a throwaway server on a Unix socket, and points libpq at it. SERVER_PROGRAM may wrap it.
start_server() {
    unprivileged initdb -D "$WORK/data" -U postgres -A trust -E UTF8 --locale=C.UTF-8 --no-sync >/dev/null
    unprivileged pg_ctl -s -w -D "$WORK/data" -l "$WORK/server.log" -o "-k $WORK -h '' -c fsync=off" \
        -p "${SERVER_PROGRAM:-$(command -v postgres)}" start
    export PGHOST=$WORK PGUSER=postgres PGDATABASE=postgres
}
