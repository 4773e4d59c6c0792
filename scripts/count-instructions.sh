#!/usr/bin/env bash
# Counts the generated instructions that hot loops execute for each β-step, on both processors.
# Its arguments are kn-machine's `spin` example, built for x86-64 and for AArch64. It needs qemu-user 7.
set -euo pipefail
x64=${1:?usage: $0 SPIN_X86_64 SPIN_AARCH64} arm=${2:?usage: $0 SPIN_X86_64 SPIN_AARCH64}
early=10000 late=20000

# count EMULATOR SPIN STEPS TERM
count() {
  # The emulator places mappings alike in each run. Those that begin anonymous and executable hold the code.
  local pages
  pages=$("$1" -strace "${@:2}" 2>&1 |
    sed -nE 's/.*mmap\(NULL,([0-9]+),PROT_EXEC\|PROT_READ,.*ANONYMOUS.* = (0x[0-9a-f]+)$/\2+\1/p' | tail -1)
  "$1" -singlestep -d exec,nochain -dfilter "${pages:?no code was generated}" "${@:2}" 2>&1 | grep -c ^Trace
}

# The difference between two runs leaves out the steps before the loop was compiled.
per_step() {
  local first second
  first=$(count "$1" "$2" $early "$3") second=$(count "$1" "$2" $late "$3")
  awk "BEGIN { print ($second - $first) / ($late - $early) }"
}

echo '| loop | x86-64 | AArch64 | ratio |'
echo '|---|--:|--:|--:|'
while read -r name term; do
  first=$(per_step qemu-x86_64 "$x64" "$term") second=$(per_step qemu-aarch64 "$arm" "$term")
  printf '| %s | %.2f | %.2f | %.2f |\n' "$name" "$first" "$second" "$(awk "BEGIN { print $second / $first }")"
done <<'TERMS'
parity 40 3(\kb.b(k(\tf.f))(k(\tf.t)))(\b.b)(\tf.t)
numeral 30 2
tree 30(\tln.n(tln)(tln))(\ln.l)
subtraction (\m.m(\nfx.n(\gh.h(gf))(\u.x)(\u.u))m)(10 2)
countdown (\f.(\x.f(xx))(\x.f(xx)))(\rn.nar)(30 2(\nzs.sn)(\zs.z))
TERMS
