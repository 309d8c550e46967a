# What the scripts of this folder share. They run from the root of the clone.

as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo)

# install PACKAGE... installs those of Debian's packages that are absent.
install() {
  local absent=()
  for package; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || absent+=("$package")
  done
  [ ${#absent[@]} -gt 0 ] || return 0
  "${as_root[@]}" apt-get update -q
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "${absent[@]}"
}

# try_system OS ARCH RUNNER SCRATCH [PACKAGE...] builds for another system as a release is built, and tries it through a program that runs its binaries.
try_system() {
  local runner=$3 scratch=$4
  local build=(env CGO_ENABLED=0 GOOS="$1" GOARCH="$2" go)
  "${build[@]}" build -trimpath -o "$scratch/bmodel.exe" ./cmd/bmodel

  echo "-- the numerical tests"
  # The tests that draw long samples are slow under emulation, and the main job stands in for them.
  "${build[@]}" test -trimpath -short -vet off -skip '^TestGenerators' -exec "$runner" \
    ./internal/numeric/summary ./internal/numeric/vec ./internal/graph/batch ./stdlib ./stdlib/internal/special \
    ./internal/system "${@:5}"

  cp cmd/bmodel/testdata/files/line.* "$scratch"
  (
    cd "$scratch"
    echo "-- the main job"
    "$runner" ./bmodel.exe run joinpoint.bm --strict --report trend.html --format csv > trend.csv
    grep -q '</html>' trend.html
    # The example's average annual change is 2.5%, with a posterior sd of 0.13.
    awk -F, '$1 == "aapc" { print; found = $2 > 2.4 && $2 < 2.7 } END { exit !found }' trend.csv

    echo "-- a run that is killed, and resumed"
    local line=(run line.bm --data line.csv --chains 2 --thin 20 --format none)
    "$runner" ./bmodel.exe "${line[@]}" --draws 10000000 --out stopped &
    local running=$!
    until [ -s stopped/chain-1.state ] && [ -s stopped/chain-2.state ] && [ -s stopped/chain-2.draws ]; do
      kill -0 "$running"
      sleep 0.2
    done
    kill -9 "$running"
    wait "$running" || true
    # A draw is at least five values of 8 bytes, so this is past both chains.
    local draws=$(($(wc -c stopped/chain-?.draws | sort -n | awk 'NR == 2 { print $1 }') / 40 + 100))
    "$runner" ./bmodel.exe resume stopped --draws "$draws" --format none
    "$runner" ./bmodel.exe "${line[@]}" --draws "$draws" --out unbroken
    cmp stopped/chain-1.draws unbroken/chain-1.draws
    cmp stopped/chain-2.draws unbroken/chain-2.draws
  )
}
