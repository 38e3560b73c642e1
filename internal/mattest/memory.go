package mattest

import "runtime"

// Allocated returns the bytes that work allocates when the pools start empty. A
// goroutine that moves to another processor leaves its scratch behind, so the least
// of three runs counts.
func Allocated(work func()) uint64 {
	once := func() uint64 {
		var before, after runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&before)
		work()
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	return min(once(), once(), once())
}
