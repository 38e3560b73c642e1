package avx

import (
	"github.com/mmcloughlin/avo/operand"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// The CPUs with AVX-512 keep more misses in flight from L2 than from L1, and stream
// half as fast again when memory is fetched to L2 first, and from there to L1.

const (
	// farStripRows is how far ahead eights fetches to L2.
	farStripRows = 64
	// farSweepRows, or farSweepBytes if that is more, is the same for a sweep, which
	// fetches to L1 from nearSweepBytes ahead.
	farSweepRows, farSweepBytes, nearSweepBytes = 8, 16 << 10, 512
)

func (g *gen) fetchesInTwoSteps() bool { return g.avx512() }

// prefetchFar fetches what is that many bytes past each place: to L2, if that is a
// step of its own.
func (g *gen) prefetchFar(offset int, places ...operand.Mem) {
	for _, m := range places {
		if g.fetchesInTwoSteps() {
			g.PREFETCHT1(m.Offset(offset))
		} else {
			g.PREFETCHT0(m.Offset(offset))
		}
	}
}

// prefetchNear does the same to L1.
func (g *gen) prefetchNear(offset int, places ...operand.Mem) {
	for _, m := range places {
		g.PREFETCHT0(m.Offset(offset))
	}
}

// prefetchLines fetches that many bytes to L1, if they start a cache line.
func (g *gen) prefetchLines(start operand.Mem, bytes int) {
	for offset := 0; offset < bytes; offset += spec.CacheLine {
		g.prefetchNear(offset, start)
	}
}
