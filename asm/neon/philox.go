package neon

import (
	"fmt"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// philox works on states of four counters, each in a lane of four vectors.
func philox(g *gen) {
	const stateWords = 16
	dst, key, stream := g.base("dst"), g.halves(g.value("key")), g.halves(g.value("stream"))
	multipliers := repeat(2, func(i int) vector { return g.constant(single, uint64(spec.PhiloxMultipliers[i])) })
	keySteps := repeat(2, func(i int) vector { return g.constant(single, uint64(spec.PhiloxKeySteps[i])) })
	counters, counterStep := []vector{g.constant(double, 0, 1), g.constant(double, 2, 3)}, g.constant(double, 4)
	advanceCounters := func(step vector) {
		for _, c := range counters {
			g.addIntegers(c, c, step)
		}
	}
	g.scope(func() { advanceCounters(g.splat(g.value("counter"), double)) })

	// Four independent states hide the multiplier's latency.
	g.inSteps("batch", g.length("dst"), []int{4 * stateWords, stateWords}, func(n int) {
		states := repeat(n/stateWords, func(int) []vector {
			x := []vector{g.vector(single), g.vector(single), g.splat(stream[0], single), g.splat(stream[1], single)}
			g.unzip(x[0], x[1], counters[0], counters[1])
			advanceCounters(counterStep)
			return x
		})
		keys := []vector{g.splat(key[0], single), g.splat(key[1], single)}
		g.countDown("round", g.clone(imm(spec.PhiloxRounds)), 1, func() {
			for _, x := range states {
				g.scope(func() { g.philoxRound(x, multipliers, keys) })
			}
			for i, k := range keys {
				g.addIntegers(k, k, keySteps[i])
			}
		})
		for _, x := range states {
			g.emit("VST4.P", fmt.Sprintf("[%s]", commaSeparated(x)), at(dst).plus(stateWords*single))
		}
	})
}

// philoxRound sets x to (high₁ ⊕ x₁ ⊕ key₀, low₁, high₀ ⊕ x₃ ⊕ key₁, low₀), where high
// and low are the halves of x₀·multiplier₀ and x₂·multiplier₁.
func (g *gen) philoxRound(x, multipliers, keys []vector) {
	products := repeat(2, func(i int) []vector {
		product := g.run(4, double)
		for half, v := range product {
			g.mulWords(v, x[2*i], multipliers[i], half)
		}
		return product
	})
	keyed := g.vector(single)
	for i, key := range keys {
		high, low, product := x[2*i], x[2*i+1], products[1-i]
		g.xor(keyed, low, key)
		g.unzip(low, high, product[0], product[1])
		g.xor(high, high, keyed)
	}
}

// halves returns registers whose low words are the low and the high word of r.
func (g *gen) halves(r register) [2]register {
	high := g.register()
	g.emit("LSR", imm(32), r, high)
	return [2]register{r, high}
}
