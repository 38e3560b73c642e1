//go:build !linux

package memory

import "math"

func swap() float64         { return 0 }
func dataLimit() float64    { return math.Inf(1) }
func addressSpace() float64 { return math.Inf(1) }
