# shellcheck shell=bash
# Assertions for the scripts in this folder that drive the command.

fail() {
  echo "$0: $*" >&2
  exit 1
}

# expect TEXT COMMAND... runs the command, and looks for the text in its output.
expect() {
  local output
  output=$("${@:2}" 2>&1) || fail "${*:2} failed: $output"
  [[ $output == *"$1"* ]] || fail "${*:2} printed no \"$1\": $output"
}
