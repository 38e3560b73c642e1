package pass_test

import (
	"testing"

	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
)

func BenchmarkTinyView(b *testing.B) {
	a, shift := mattest.Random(1, 100, 5), mattest.Normals(2, 5)
	for b.Loop() {
		view.Of(a).Standardized(shift, shift).Slice(0, 50)
	}
}

func BenchmarkPasses(b *testing.B) {
	tall := forms.Pairs(b, 1_000_000, 2000)
	for name, a := range map[string]*view.View{
		"tall":     view.Of(tall),
		"shifted":  forms.Shifted(tall),
		"weighted": view.Of(tall).Weighted(mattest.Normals(1, 1_000_000)),
		"slice":    forms.Shifted(tall).Slice(0, 256),
		"wide":     forms.Shifted(forms.Pairs(b, 10_000, 1_000_000)),
		"tiny":     forms.Shifted(mattest.Random(1, 100, 5)),
	} {
		rows, cols := a.Dims()
		x, z, dst, m := mattest.Normals(2, cols), make([]float64, rows), make([]float64, cols), pass.NewMoments(cols)
		run := func(kind string, once func() error) {
			b.Run(name+"/"+kind, func(b *testing.B) {
				for b.Loop() {
					if err := once(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
		ctx := b.Context()
		run("Mul", func() error { return pass.Mul(ctx, 0, z, a, x) })
		run("Fused", func() error { return pass.Fused(ctx, 0, dst, nil, a, x, func(int, []float64, []float64, []float64) {}) })
		run("Moments", func() error { return m.Add(ctx, 0, a) })
	}
}
