# Sourced by run and test: fetches the pinned pnpm, installs and builds, each only when it is out of date.

say() { printf '%s\n' "$*" >&2; }

command -v node >/dev/null && command -v npm >/dev/null || { say 'Drover needs Node 20.19 or later, with npm.'; exit 1; }

tools="$root/.tools"
pnpm() { PATH="$tools/node_modules/.bin:$PATH" "$tools/node_modules/.bin/pnpm" --dir "$root" "$@"; }

# Whether a stamp is missing, or older than anything in the paths after it.
is_stale() {
  stamp=$1
  shift
  [ ! -e "$stamp" ] || [ -n "$(find "$@" -newer "$stamp" | head -n 1)" ]
}

# Not in package.json: to install from a git URL, a user's own pnpm builds this, and would first have to fetch that one.
pinned=pnpm@10.34.10
if [ ! -e "$tools/$pinned" ]; then
  node -e 'process.exit(process.features.require_module ? 0 : 1)' ||
    { say "Drover needs Node 20.19 or 22.12, or later; this is $(node --version)."; exit 1; }
  say "Fetching $pinned"
  mkdir -p "$tools"
  npm install --prefix "$tools" --no-save --no-audit --no-fund --loglevel error "$pinned" >&2 </dev/null
  touch "$tools/$pinned"
fi

if is_stale "$root/node_modules/.installed" "$root/package.json" "$root"/packages/*/package.json "$root"/pnpm-*.yaml; then
  say 'Installing dependencies'
  pnpm install --frozen-lockfile --ignore-scripts --prod=false --config.confirm-modules-purge=false --loglevel error >&2 </dev/null
  touch "$root/node_modules/.installed"
fi

if is_stale "$root/dist/.built" "$root"/packages/*/src "$root"/packages/*/tsconfig.json "$root"/tsconfig*.json \
  "$root"/infra/build* "$root/node_modules/.installed"; then
  say 'Building'
  node "$root/infra/build.js"
  touch "$root/dist/.built"
fi
