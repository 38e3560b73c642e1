package parallel

import (
	"slices"
	"strings"
	"testing"
)

func TestATeamRunsEachTaskOnceInEveryLoop(t *testing.T) {
	team := NewTeam(4)
	defer team.Dismiss()
	got, want := make([]int, 20), make([]int, 20)
	for loop := range 500 {
		n := loop % 21
		if err := team.For(n, func(i int) { got[i]++ }); err != nil {
			t.Fatal(err)
		}
		for i := range n {
			want[i]++
		}
		if !slices.Equal(got, want) {
			t.Fatalf("after loop %d the counts are %v, want %v", loop, got, want)
		}
	}
	if err := team.For(9, func(int) { panic("broken") }); err == nil || !strings.Contains(err.Error(), "broken") {
		t.Errorf("a panic gave %v", err)
	}
}
