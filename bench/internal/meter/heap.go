package meter

import (
	"runtime"
	"runtime/metrics"
	"time"
)

// PeakHeap returns the most bytes that the heap had in use during work, garbage included. It
// samples every millisecond, and once at the end.
func PeakHeap(work func()) uint64 {
	runtime.GC()
	runtime.GC() // a sync.Pool outlasts one collection
	done, peak := make(chan struct{}), make(chan uint64)
	go func() {
		ticker := time.NewTicker(time.Millisecond)
		defer ticker.Stop()
		samples := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/heap/unused:bytes"}}
		var most uint64
		for working := true; working; {
			select {
			case <-ticker.C:
			case <-done:
				working = false
			}
			metrics.Read(samples)
			most = max(most, samples[0].Value.Uint64()+samples[1].Value.Uint64())
		}
		peak <- most
	}()
	work()
	close(done)
	return <-peak
}
