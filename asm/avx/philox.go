package avx

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// With these, VSHUFPS takes two words from each of its sources in every 128 bits.
const evenWords, oddWords = operand.U8(0b10_00_10_00), operand.U8(0b11_01_11_01)

// philox gives each counter a 64-bit lane, with its four words in the low halves
// of four registers. The high halves hold rubbish that VPMULUDQ ignores.
func philox(g *gen) {
	const sets = 2 // independent, to hide the multiplier's latency
	dst, left := g.base("dst"), g.length("dst")
	keys := g.philoxKeys()
	streamLow := g.splat(g.value("stream"))
	streamHigh := g.highHalves(streamLow)
	multipliers := repeat(2, func(i int) reg.VecVirtual {
		return g.apply(g.VPBROADCASTQ, g.constant(fmt.Sprintf("multiplier%d", i), operand.U64(spec.PhiloxMultipliers[i])))
	})
	counters := g.apply(g.VPADDQ, g.counterOffsets(), g.splat(g.value("counter")))
	counterStep := g.apply(g.VPBROADCASTQ, g.constant("counterStep"+g.ISA, operand.U64(g.Lanes())))

	g.countDown("batch", left, 4*sets*g.Lanes(), func() {
		var states [sets][4]reg.VecVirtual
		for s := range states {
			states[s] = [4]reg.VecVirtual{g.apply(g.move, counters), g.highHalves(counters), streamLow, streamHigh}
			g.VPADDQ(counterStep, counters, counters)
		}
		for _, key := range keys {
			mix := func(product, word reg.VecVirtual, key operand.Mem) reg.VecVirtual {
				v := g.highHalves(product)
				g.xorBoth(key, word, v)
				return v
			}
			for s, x := range states {
				p0, p1 := g.apply(g.VPMULUDQ, multipliers[0], x[0]), g.apply(g.VPMULUDQ, multipliers[1], x[2])
				states[s] = [4]reg.VecVirtual{mix(p1, x[1], key[0]), p1, mix(p0, x[3], key[1]), p0}
			}
		}
		for _, x := range states {
			words01, words23 := g.apply(g.VSHUFPS, evenWords, x[1], x[0]), g.apply(g.VSHUFPS, evenWords, x[3], x[2])
			g.move(g.apply(g.VSHUFPS, evenWords, words23, words01), at(dst))
			g.move(g.apply(g.VSHUFPS, oddWords, words23, words01), at(dst).Offset(g.Vector))
			g.ADDQ(imm(2*g.Vector), dst)
		}
	})
}

// philoxKeys stores the two key words of each round on the stack, as vectors.
func (g *gen) philoxKeys() (keys [spec.PhiloxRounds][2]operand.Mem) {
	key := g.splat(g.value("key"))
	for i, word := range []reg.VecVirtual{key, g.highHalves(key)} {
		step := g.apply(g.VPBROADCASTD, g.constant(fmt.Sprintf("keyStep%d", i), operand.U32(spec.PhiloxKeySteps[i])))
		for round := range keys {
			keys[round][i] = g.AllocLocal(g.Vector)
			g.move(word, keys[round][i])
			g.VPADDD(step, word, word)
		}
	}
	return keys
}

// counterOffsets deals the first half of the counters to the even lanes, so that
// shuffles within 128 bits put the output in order.
func (g *gen) counterOffsets() operand.Mem {
	offsets := repeat(g.Lanes(), func(lane int) operand.Constant { return operand.U64(lane/2 + lane%2*g.Lanes()/2) })
	return g.constant("counterOffsets"+g.ISA, offsets...)
}

func (g *gen) splat(r reg.Register) reg.VecVirtual {
	v := g.vec()
	g.VMOVQ(r, v.AsX())
	g.VPBROADCASTQ(v.AsX(), v)
	return v
}

func (g *gen) highHalves(v reg.VecVirtual) reg.VecVirtual {
	return g.apply(g.VPSRLQ, operand.U8(32), v)
}

// xorBoth sets v ^= x ^ y, in the integer units.
func (g *gen) xorBoth(x operand.Op, y, v reg.VecVirtual) {
	if g.avx512() {
		const oddParity = operand.U8(0b1001_0110)
		g.VPTERNLOGQ(oddParity, x, y, v)
		return
	}
	g.VPXOR(y, v, v)
	g.VPXOR(x, v, v)
}
