# shellcheck shell=bash
# Sourced by the scripts in this folder: strict mode, the project's root as the working
# directory, and installers that do nothing when the tool is already there.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

CACHE=${SADDLEBENCH_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/saddlebench-ci}
mkdir -p "$CACHE/bin"
export PATH=$CACHE/bin:$PATH
# The settings of a release, so that all the checks share one build of the dependencies.
GOFLAGS="$(go env GOFLAGS) -trimpath"
export GOFLAGS CGO_ENABLED=0

as_root() {
  if [[ $EUID -eq 0 ]]; then "$@"; else sudo "$@"; fi
}

# need_debian PACKAGE...
need_debian() {
  local package missing=()
  for package; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *' installed' ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  (
    flock 9
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
  ) 9>"$CACHE/apt.lock" >&2
}

# need_python NAME REQUIREMENT... keeps a virtual environment in $CACHE/NAME.
need_python() {
  local venv=$CACHE/$1
  shift
  [[ $(cat "$venv/requirements" 2>/dev/null) == "$*" ]] && return 0
  python3 -c 'import ensurepip' 2>/dev/null || need_debian python3-venv
  python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet --disable-pip-version-check "$@" >&2
  echo "$*" >"$venv/requirements"
}

# need_peers keeps PyTorch, JAX and SciPy in $CACHE/peers. They are large, so all checks share them.
need_peers() {
  need_python peers numpy==2.4.6 scipy==1.17.1 torch==2.15.0 jax==0.10.2 jaxlib==0.10.2 threadpoolctl==3.8.0
}

# need_go PACKAGE@VERSION builds a command into $CACHE/bin.
need_go() {
  local stamp=$CACHE/bin/.${1//\//_}
  [[ -e $stamp ]] && return 0
  GOBIN=$CACHE/bin go install "$1"
  touch "$stamp"
}
