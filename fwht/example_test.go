package fwht_test

import (
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/fwht"
)

func ExampleTransform() {
	x := []float32{1, 2, 3, 4, 5, 6, 7, 8}
	fwht.Transform(x)
	fmt.Println(x)
	// Output: [36 -4 -8 0 -16 0 0 0]
}

func ExampleTransformWith() {
	x := []float64{1, 1, 1, 1, 2, 0, 0, 0}
	fwht.TransformWith(x, fwht.Options{Length: 4, Normalize: true})
	fmt.Println(x)
	// Output: [2 0 0 0 1 1 1 1]
}

func ExampleRotation() {
	r := fwht.NewRotation[float32](768, 1)
	x, y := make([]float32, 768), make([]float32, 768)
	x[0] = 1
	r.Apply(y, x)
	fmt.Printf("%.3f\n", y[:4])

	r.Inverse(y, y)
	fmt.Printf("%.3f\n", y[0])
	// Output:
	// [-0.048 -0.001 0.006 0.034]
	// 1.000
}

// Cut embeddings from 1536 numbers to 512, and keep the angle between them.
func ExampleRotation_Reduce() {
	x, y := make([]float64, 1536), make([]float64, 1536)
	for i := range x {
		x[i], y[i] = math.Cos(float64(i)), math.Cos(float64(i)+0.45)
	}
	cosine := func(x, y []float64) float64 {
		var xy, xx, yy float64
		for i := range x {
			xy, xx, yy = xy+x[i]*y[i], xx+x[i]*x[i], yy+y[i]*y[i]
		}
		return xy / math.Sqrt(xx*yy)
	}

	r := fwht.NewRotation[float64](1536, 1)
	shortX, shortY := make([]float64, 512), make([]float64, 512)
	r.Reduce(shortX, x)
	r.Reduce(shortY, y)
	fmt.Printf("%.1f before, %.1f after\n", cosine(x, y), cosine(shortX, shortY))
	// Output: 0.9 before, 0.9 after
}
