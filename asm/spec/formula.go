package spec

import (
	"math"
	"slices"
)

// A Formula is a routine that treats every lane of some vectors of float64 alike. It is written once,
// and each architecture translates its steps. The routine's first slice has the length, which is whole
// vectors.
type Formula struct{ Steps []Step }

// A Value is the index of the step that gives it.
type Value int

// A Step is one operation. Name is that of a parameter, and Bits are a constant, a shift or an index.
type Step struct {
	Op   Op
	Args []Value
	Name string
	Bits uint64
}

// An Op is what a step does.
type Op int

// A mask comes from Less or Equal, and goes only to Choose.
const (
	Load     Op = iota // the next vector of a slice
	Scalar             // a parameter, in every lane
	Constant           // Bits, in every lane
	Store              // a to the next vector of a slice
	Total              // adds a to vector number Bits of a slice, once the loop has ended
	Add
	Sub
	Mul
	Div
	MulAdd // a·b + c
	And
	Or
	AddBits // as integers
	ShiftLeft
	ShiftRight
	Less
	Equal
	Choose // b where the mask a holds, and else c
)

// HasTotals reports whether any step adds to one.
func (f *Formula) HasTotals() bool {
	return slices.ContainsFunc(f.Steps, func(s Step) bool { return s.Op == Total })
}

// LastUses returns, for each value, the last step that reads it.
func (f *Formula) LastUses() []int {
	last := make([]int, len(f.Steps))
	for k, s := range f.Steps {
		for _, arg := range s.Args {
			last[arg] = k
		}
	}
	return last
}

func (f *Formula) step(s Step) Value {
	f.Steps = append(f.Steps, s)
	return Value(len(f.Steps) - 1)
}

func (f *Formula) do(op Op, args ...Value) Value { return f.step(Step{Op: op, Args: args}) }
func (f *Formula) load(name string) Value        { return f.step(Step{Op: Load, Name: name}) }
func (f *Formula) scalar(name string) Value      { return f.step(Step{Op: Scalar, Name: name}) }
func (f *Formula) bits(bits uint64) Value        { return f.step(Step{Op: Constant, Bits: bits}) }
func (f *Formula) number(v float64) Value        { return f.bits(math.Float64bits(v)) }
func (f *Formula) store(name string, v Value)    { f.step(Step{Op: Store, Args: []Value{v}, Name: name}) }

// total adds to a vector of the parameter sums.
func (f *Formula) total(index int, v Value) {
	f.step(Step{Op: Total, Args: []Value{v}, Name: "sums", Bits: uint64(index)})
}

func (f *Formula) shift(op Op, v Value, by uint64) Value {
	return f.step(Step{Op: op, Args: []Value{v}, Bits: by})
}

// horner returns the polynomial in x whose coefficient of xⁿ is term(n).
func (f *Formula) horner(x Value, degree int, term func(n int) float64) Value {
	sum := f.number(term(degree))
	for n := degree - 1; n >= 0; n-- {
		sum = f.do(MulAdd, sum, x, f.number(term(n)))
	}
	return sum
}
