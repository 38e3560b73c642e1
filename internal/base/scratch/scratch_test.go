package scratch

import "testing"

func TestAClassHasOneCapacity(t *testing.T) {
	capacities := map[int]int{}
	for n := 0; n < 1<<22; n += 1 + n/50 {
		class, capacity := classOf(n)
		if again, _ := classOf(capacity); again != class || capacity < n || capacity > max(1<<13, n+n/4) {
			t.Fatalf("n = %d: class %d of capacity %d, which goes back to class %d", n, class, capacity, again)
		}
		if known, ok := capacities[class]; ok && known != capacity {
			t.Fatalf("class %d has capacities %d and %d", class, known, capacity)
		}
		capacities[class] = capacity
	}
}

func TestZerosClearsAUsedSlice(t *testing.T) {
	var p Pool[int]
	for range 10 {
		s := p.Zeros(100)
		if len(s) != 100 || s[99] != 0 {
			t.Fatalf("got %v", s)
		}
		s[99] = 1
		p.Put(s)
	}
}
