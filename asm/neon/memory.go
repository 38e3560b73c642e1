package neon

import (
	"fmt"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// An address is a register plus a number of bytes.
type address struct {
	base   register
	offset int
}

func at(base register) address           { return address{base, 0} }
func (a address) plus(bytes int) address { return address{a.base, a.offset + bytes} }
func (a address) String() string         { return fmt.Sprintf("%d(%v)", a.offset, a.base) }

// floatMoves gives the instruction that loads or stores that many bytes. A short load
// zeroes the rest of its vector.
var floatMoves = map[int]string{single: "FMOVS", double: "FMOVD", vectorBytes: "FMOVQ"}

// load returns the n elements of that size at an address, and reads no more.
func (g *gen) load(from address, n, size int) []vector {
	run := g.run(n, size)
	g.loadInto(run, from, n)
	return run
}

func (g *gen) loadInto(run []vector, from address, n int) {
	transfer(run, from, n, "FLDPQ", func(mnemonic, registers string, a address) { g.emit(mnemonic, a, registers) })
}

// store writes the first n elements of a run.
func (g *gen) store(to address, run []vector, n int) {
	transfer(run, to, n, "FSTPQ", func(mnemonic, registers string, a address) { g.emit(mnemonic, registers, a) })
}

// transfer moves n elements by pairs of vectors, and what is left by shorter moves.
func transfer(run []vector, start address, n int, pairMove string, move func(mnemonic, registers string, a address)) {
	for done, all := 0, n*run[0].size; done < all; {
		rest, part := run[done/vectorBytes:], min(all-done, vectorBytes)
		if all-done >= 2*vectorBytes {
			part = 2 * vectorBytes
			move(pairMove, fmt.Sprintf("(%s, %s)", rest[0].float(), rest[1].float()), start.plus(done))
		} else {
			move(floatMoves[part], rest[0].float(), start.plus(done))
		}
		done += part
	}
}

// read is load at a cursor, which it moves on.
func (g *gen) read(cursor register, n, size int) []vector {
	run := g.load(at(cursor), n, size)
	g.advance(cursor, imm(n*size))
	return run
}

// write is store at a cursor, which it moves on.
func (g *gen) write(cursor register, run []vector, n int) {
	g.store(at(cursor), run, n)
	g.advance(cursor, imm(n*run[0].size))
}

// readWord loads a uint32 from a cursor, which it moves on.
func (g *gen) readWord(cursor register) register {
	word := g.register()
	g.emit("MOVWU.P", at(cursor).plus(single), word)
	return word
}

// accumulate adds a run of vectors, times a factor, to those at an address.
func (g *gen) accumulate(to address, run []vector, factor lane) {
	for done := 0; done < len(run); done += 2 {
		g.scope(func() {
			n := min(2, len(run)-done) * g.Lanes()
			place := to.plus(done * vectorBytes)
			sums := g.load(place, n, g.Size)
			for j, sum := range sums {
				g.addScaled(sum, run[done+j], factor)
			}
			g.store(place, sums, n)
		})
	}
}

func (g *gen) prefetch(a address) { g.emit("PRFM", a, "PLDL1KEEP") }

// prefetchLines prefetches that many bytes, if they start a cache line.
func (g *gen) prefetchLines(start register, bytes int) {
	for offset := 0; offset < bytes; offset += spec.CacheLine {
		g.prefetch(at(start).plus(offset))
	}
}

// prefetchUnaligned prefetches that many bytes, which may reach into one more line.
func (g *gen) prefetchUnaligned(start register, bytes int) {
	g.prefetchLines(start, bytes)
	g.prefetch(at(start).plus(bytes - double)) // the offset must be a multiple of 8
}
