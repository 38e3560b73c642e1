//go:build !linux

package scratch

func mapHuge(int) (bytes []byte, unmap func()) { return nil, nil }
