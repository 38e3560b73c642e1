package wire

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// filled gives every field a value of its own, so that one left out of fields shows.
func filled[M any]() *M {
	m, rnd := new(M), rand.New(rand.NewPCG(1, 2))
	for _, own := range reflect.VisibleFields(reflect.TypeFor[M]()) {
		switch field := reflect.ValueOf(m).Elem().FieldByIndex(own.Index); {
		case own.Anonymous:
		case field.Kind() == reflect.Bool:
			field.SetBool(true)
		case field.CanInt():
			field.SetInt(int64(rnd.Int32()))
		case field.CanUint():
			field.SetUint(rnd.Uint64())
		case field.CanFloat():
			field.SetFloat(rnd.Float64())
		case field.Type().Elem().Kind() == reflect.Int:
			field.Set(reflect.ValueOf([]int{0, int(rnd.Int32())}))
		case field.Type().Elem().Kind() == reflect.Float32:
			field.Set(reflect.ValueOf([]float32{rnd.Float32(), -1, 1e-45}))
		default:
			field.Set(reflect.ValueOf([]float64{rnd.Float64(), math.Inf(-1), 5e-324}))
		}
	}
	return m
}

func TestRoundTrip(t *testing.T) {
	for got, want := range map[Message]Message{&Request{}: filled[Request](), &Reply{}: filled[Reply]()} {
		if r, ok := want.(*Request); ok {
			r.Folding.Seed = 7 // the request's own hides it
		}
		if err := Decode(got, Encode(want)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v: %v", got, want, err)
		}
	}
}

func TestDamageIsAnError(t *testing.T) {
	good := Encode(filled[Reply]())
	bad := [][]byte{append(slices.Clone(good), 0)}
	for n := range good {
		bad = append(bad, good[:n])
	}
	for _, at := range []int{0, 8, 16 + 6} { // the version, the kind, and a vector's length
		changed := slices.Clone(good)
		changed[at]++
		bad = append(bad, changed)
	}
	for _, b := range bad {
		if Decode(&Reply{}, b) == nil {
			t.Errorf("accepted %x", b)
		}
	}
}
