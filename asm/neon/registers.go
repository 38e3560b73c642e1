package neon

import "fmt"

// The sizes of a lane, in bytes.
const single, double = 4, 8

// A register is a general register.
type register int

func (r register) String() string { return fmt.Sprintf("R%d", int(r)) }

// A vector is a vector register, read as lanes of that size.
type vector struct{ number, size int }

func (v vector) as(size int) vector { return vector{v.number, size} }
func (v vector) asBytes() vector    { return v.as(1) }
func (v vector) lanes() int         { return vectorBytes / v.size }
func (v vector) letter() string     { return map[int]string{1: "B", single: "S", double: "D"}[v.size] }
func (v vector) String() string     { return fmt.Sprintf("V%d.%s%d", v.number, v.letter(), v.lanes()) }

// float is the name that Go's loads and stores use.
func (v vector) float() string { return fmt.Sprintf("F%d", v.number) }

// A lane is one element of a vector.
type lane struct {
	vector vector
	index  int
}

// element returns element i of a run of vectors.
func element(run []vector, i int) lane { return lane{run[i/run[0].lanes()], i % run[0].lanes()} }

// An allocation counts the registers in use. They are taken in order, and given back
// at the end of a scope, so a run of vectors has consecutive numbers.
type allocation struct{ registers, vectors int }

// scope frees the registers that body takes. The body of every loop and branch is one.
func (g *gen) scope(body func()) {
	outer := g.taken
	body()
	g.taken = outer
}

func (g *gen) register() register {
	// R18 is the operating system's, and those from R27 on are Go's.
	const platform, firstReserved = 18, 27
	if g.taken.registers == platform {
		g.taken.registers++
	}
	if g.taken.registers == firstReserved {
		panic("out of general registers")
	}
	g.taken.registers++
	return register(g.taken.registers - 1)
}

func (g *gen) vector(size int) vector {
	if g.taken.vectors == 32 {
		panic("out of vector registers")
	}
	g.taken.vectors++
	return vector{g.taken.vectors - 1, size}
}

// run returns enough vectors for n elements of that size.
func (g *gen) run(n, size int) []vector {
	return repeat((n*size+vectorBytes-1)/vectorBytes, func(int) vector { return g.vector(size) })
}

// repeat returns n things, the i-th made by one(i).
func repeat[T any](n int, one func(i int) T) []T {
	things := make([]T, n)
	for i := range things {
		things[i] = one(i)
	}
	return things
}
