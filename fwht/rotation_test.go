package fwht_test

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/sketchopt/sketchopt/fwht"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func normals[T float32 | float64](rnd *rand.Rand, n int) []T {
	x := make([]T, n)
	for i := range x {
		x[i] = T(rnd.NormFloat64())
	}
	return x
}

func distance[T, U float32 | float64](x []T, y []U) (d float64) {
	for i := range x {
		d = max(d, math.Abs(float64(x[i])-float64(y[i])))
	}
	return d
}

func TestRotationIsOrthogonalAndInverseIsItsTranspose(t *testing.T) {
	for _, n := range []int{1, 2, 5, 31, 32, 35, 63, 70} {
		r, columns := fwht.NewRotation[float64](n, 3), make([][]float64, n)
		for j := range columns {
			columns[j] = spikes(n, j)
			r.Apply(columns[j], columns[j])
		}
		for i := range n {
			row := make([]float64, n)
			r.Inverse(row, spikes(n, i))
			for j, column := range columns {
				product := -spikes(n, i)[j]
				for e := range column {
					product += column[e] * columns[i][e]
				}
				if mattest.Exceeds(math.Abs(product), 1e-14) || mattest.Exceeds(math.Abs(row[j]-column[i]), 1e-15) {
					t.Fatalf("dimension %d at (%d, %d): QᵀQ − I is %g; Q is %g by Apply and %g by Inverse", n, i, j, product, column[i], row[j])
				}
			}
		}
	}
}

func TestRotationInBothTypes(t *testing.T) {
	rnd := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 20, 129, 768, 1023, 1025, 1536, 9001} {
		x := normals[float32](rnd, n)
		wide := make([]float64, n)
		for i, v := range x {
			wide[i] = float64(v)
		}
		before := squaredNorm(wide)
		fwht.NewRotation[float64](n, 3).Apply(wide, wide)

		r, y, inPlace := fwht.NewRotation[float32](n, 3), make([]float32, n+1)[1:], slices.Clone(x)
		r.Apply(y, x)
		r.Apply(inPlace, inPlace)
		if !slices.Equal(y, inPlace) || mattest.Exceeds(distance(y, wide), 5e-6) || mattest.Exceeds(math.Abs(squaredNorm(wide)/before-1), 1e-14) {
			t.Errorf("dimension %d: in place differs by %g, float64 by %g", n, distance(y, inPlace), distance(y, wide))
		}
		r.Inverse(inPlace, y)
		if mattest.Exceeds(distance(inPlace, x), 5e-6) {
			t.Errorf("dimension %d: the inverse is off by %g", n, distance(inPlace, x))
		}
		k := (n + 3) / 4
		r.Reduce(x[:k], x)
		for i := range k {
			y[i] *= float32(math.Sqrt(float64(n) / float64(k)))
		}
		if !slices.Equal(x[:k], y[:k]) {
			t.Errorf("dimension %d: Reduce is not the scaled start of Apply", n)
		}
	}
}

// digest hashes the bits of Apply, Inverse and Reduce on a fixed vector.
func digest[T float32 | float64](t *testing.T, n int, seed uint64) string {
	x, out := make([]T, n), make([]T, 2*n+(n+5)/6)
	for i := range x {
		x[i] = T(i*i%101-50) / 7
	}
	r := fwht.NewRotation[T](n, seed)
	r.Apply(out[:n], x)
	r.Inverse(out[n:2*n], x)
	r.Reduce(out[2*n:], x)
	hash := sha256.New()
	if err := binary.Write(hash, binary.LittleEndian, out); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:8])
}

// People store rotated vectors. These values must never change.
func TestRotationKeepsItsBits(t *testing.T) {
	for _, c := range []struct {
		dim            int
		seed           uint64
		single, double string
	}{
		{1, 0, "ffcec6e36aa9ad90", "01a7e21576f87406"},
		{7, 1, "947b68ef618d37e1", "0e83b9c7d02c194f"},
		{31, 2, "40776ff59c080b05", "321b583d33c40a4b"},
		{32, 0, "2d7567c393fecf1a", "9275757122721521"},
		{100, 3, "9b85f41d18baa798", "35c890700d1ff9cd"},
		{255, 4, "b9c41fcaf9540afa", "0ab58cdcfd18f101"},
		{256, 5, "cedf7b104c256101", "7be3dbeadab6fc4f"},
		{768, 0, "70c7b4c203ead8b7", "e5078b00e3b123ce"},
		{768, 1, "e64c56b4720c81f5", "4727b122ca820fe7"},
		{1001, 6, "30d5adcfdc0b7f8c", "47bc9e53d27cf5a5"},
		{1536, 18446744073709551615, "c0631fd3c4e6fc24", "9bdded26744917bc"},
		{20000, 7, "b4c91b15245426b4", "c2209dc40c092ccd"},
	} {
		single, double := digest[float32](t, c.dim, c.seed), digest[float64](t, c.dim, c.seed)
		if single != c.single || double != c.double {
			t.Errorf("got {%d, %d, %q, %q}, want %v", c.dim, c.seed, single, double, c)
		}
	}
}

func TestBatchesHaveTheBitsOfSingleVectors(t *testing.T) {
	for _, c := range [][2]int{{7, 30}, {100, 0}, {100, 1}, {768, 200}, {1001, 3}} {
		n, count, k := c[0], c[1], c[0]/3
		r, x := fwht.NewRotation[float32](n, 3), normals[float32](rand.New(rand.NewPCG(1, 2)), count*n)
		for name, way := range map[string]struct {
			one    func(dst, x []float32)
			batch  func(dst, x []float32, threads int)
			length int
		}{"Apply": {r.Apply, r.ApplyBatch, n}, "Inverse": {r.Inverse, r.InverseBatch, n}, "Reduce": {r.Reduce, r.ReduceBatch, k}} {
			want := make([]float32, count*way.length)
			for i := range count {
				way.one(want[i*way.length:][:way.length], x[i*n:][:n])
			}
			own, got := mattest.Place(t, mattest.BeforeGuard, x), mattest.Place(t, mattest.BeforeGuard, make([]float32, len(want)))
			way.batch(got, own, 0)
			way.batch(own[:len(want)], own, 3)
			if !slices.Equal(got, want) || !slices.Equal(own[:len(want)], want) {
				t.Errorf("%s of %d vectors of %d is off by %g, and in place by %g", name, count, n, distance(got, want), distance(want, own))
			}
		}
	}
}

func TestRotationIsSafeForConcurrentUse(t *testing.T) {
	r := fwht.NewRotation[float32](1000, 1)
	var group sync.WaitGroup
	for g := range uint64(4) {
		x, want := normals[float32](rand.New(rand.NewPCG(g, 0)), 1000), make([]float32, 100)
		r.Reduce(want, x)
		group.Go(func() {
			got := make([]float32, 100)
			for range 20 {
				r.Reduce(got, x)
				if !slices.Equal(got, want) {
					t.Error("another goroutine changed a result")
				}
			}
		})
	}
	group.Wait()
}

func TestRotationPanicsBeforeWriting(t *testing.T) {
	r, x := fwht.NewRotation[float32](40, 1), slices.Repeat([]float32{1}, 80)
	for want, misuse := range map[string]func(){
		"dim is 0":                             func() { fwht.NewRotation[float32](0, 1) },
		"not from NewRotation":                 func() { new(fwht.Rotation[float32]).Apply(nil, nil) },
		"Apply: x has length 39, want 40":      func() { r.Apply(x[:40], x[41:]) },
		"Inverse: dst has length 39, want 40":  func() { r.Inverse(x[:39], x[40:]) },
		"Reduce: dst has length 0, want 1 to":  func() { r.Reduce(nil, x[40:]) },
		"Reduce: dst has length 41, want 1 to": func() { r.Reduce(x[:41], x[:40]) },
		"Apply: dst overlaps x":                func() { r.Apply(x[39:79], x[:40]) },
		"ApplyBatch: the rotation is not":      func() { new(fwht.Rotation[float32]).ApplyBatch(x, x, 0) },
		"threads is -1":                        func() { r.ApplyBatch(x, x, -1) },
		"79, which is not a multiple of 40":    func() { r.InverseBatch(x[:79], x[:79], 0) },
		"dst has length 40, want 80":           func() { r.ApplyBatch(x[:40], x, 0) },
		"want 1 to 40 for each of 2 vectors":   func() { r.ReduceBatch(x[:7], x, 0) },
		"ReduceBatch: dst overlaps x":          func() { r.ReduceBatch(x[40:44], x, 0) },
		"Inverse: dst overlaps x":              func() { r.Inverse(x[:40], x[1:41]) },
	} {
		mattest.Panics(t, want, misuse)
		if slices.Min(x) != 1 || slices.Max(x) != 1 {
			t.Fatalf("%s: x was changed", want)
		}
	}
}

func BenchmarkRotation(b *testing.B) {
	for _, n := range []int{128, 768, 1000, 1536} {
		r, x, y := fwht.NewRotation[float32](n, 1), normals[float32](rand.New(rand.NewPCG(1, 2)), n), make([]float32, n)
		b.Run(fmt.Sprint("dim=", n), func(b *testing.B) {
			b.SetBytes(int64(4 * n))
			for b.Loop() {
				r.Apply(y, x)
			}
		})
	}
}
