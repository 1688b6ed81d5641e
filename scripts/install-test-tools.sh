#!/bin/sh
# Installs the programs that the tests drive, Chromium, Firefox and LibreOffice, where they are missing.
# Usage: install-test-tools.sh FOLDER_OF_THE_ENVIRONMENTS_PROGRAMS
set -eu

has() { command -v "$1" >/dev/null 2>&1; }

packages=""
has soffice || packages="libreoffice-calc"
# Ubuntu's chromium is a snap, which Playwright cannot drive.
if ! has chromium && grep -qs '^ID=debian' /etc/os-release; then packages="$packages chromium fonts-dejavu-core"; fi
if ! has firefox-esr && grep -qs '^ID=debian' /etc/os-release; then packages="$packages firefox-esr"; fi

if [ -n "$packages" ] && has apt-get; then
  as_root=""
  [ "$(id -u)" = 0 ] || as_root="sudo"
  $as_root apt-get update -qq
  # shellcheck disable=SC2086
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages >/dev/null
fi

has chromium || "$1/playwright" install chromium
has soffice || echo "LibreOffice is not installed, so the tests of the calculator sheet will be skipped."
