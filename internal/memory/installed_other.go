//go:build !linux

package memory

func installed() float64 { return addressSpace }
