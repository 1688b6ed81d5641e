#!/bin/sh
# Runs part of the tests in two further environments: with Binder's pins, and with the lowest versions that we allow.
# The first also has Notebook 7 and marimo, and the second has pandas 2.
# Usage: test-versions.sh FOLDER_OF_THE_ENVIRONMENTS_PROGRAMS
set -eu

uv="$1/uv"
tools="pytest pytest-xdist hypothesis playwright scikit-learn openpyxl"
in_browser="tests/browser/test_main_job.py::test_fit_fold_and_drag[simulated]"

install() {
  folder=$1
  shift
  "$uv" venv --quiet --allow-existing --python "$python" "$folder"
  "$uv" pip install --quiet --python "$folder" "$@" --editable .
  # shellcheck disable=SC2086
  "$uv" pip install --quiet --python "$folder" $tools
}

python="$1/python"
install .venv/binder --constraint binder/pins.txt notebook marimo
install .venv/lowest --resolution lowest-direct

.venv/binder/bin/pytest -q "$in_browser" tests/browser/test_hosts.py &
binder=$!
status=0
.venv/lowest/bin/pytest -q "$in_browser" tests/widgets/base/test_hosts.py tests/releases tests/study/test_study.py \
  tests/files/test_read.py tests/test_saved_formats.py || status=$?
wait $binder && exit $status
