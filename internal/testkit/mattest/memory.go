package mattest

import "runtime"

// Allocated returns all the bytes that work allocates when the pools start empty, which
// bounds its peak. The race detector would add to them, as it makes pools forget.
func Allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// LeastAllocated is the least of three runs, as a goroutine that moves to another
// processor leaves its scratch behind.
func LeastAllocated(work func()) uint64 {
	return min(Allocated(work), Allocated(work), Allocated(work))
}
