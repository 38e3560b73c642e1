package text_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
)

var decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)

// agrees compares with strconv, to the bit.
func agrees(t *testing.T, s string) {
	number := decimal.FindString(s)
	want, err := strconv.ParseFloat(number, 64)
	if err != nil {
		want, number = 0, ""
	}
	swapped := strings.NewReplacer(".", ",", ",", ".").Replace(s)
	for point, s := range map[byte]string{'.': s, ',': swapped} {
		if got, n := text.Float([]byte(s), point); math.Float64bits(got) != math.Float64bits(want) || n != len(number) {
			t.Fatalf("%q: got %v in %d bytes, want %v in %d", s, got, n, want, len(number))
		}
	}
}

func FuzzFloat(f *testing.F) {
	for _, s := range strings.Fields(`0 -0 -0.0e9 +.5 5. . - 1e 1e+ 1e5x 1.5.5 1,5 0x10 1_0 inf nan 1e308 1e309 1e-400 4.9e-324 1e22 1e23
		9007199254740992 9007199254740993 9007199254740995 9999999999999999999 18446744073709551616 0.00000000000000000000000000001
		1.2345678/ 1.12345678:12345678 0.000000000000000000000 00000000000000000000001.5 1e99999999999999999999 1.000000000000000000e-09`) {
		f.Add(s)
	}
	f.Add("1.23\xff45678901")
	f.Fuzz(agrees)
}

func TestFloatRoundsCorrectly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		v := random.NormFloat64() * math.Pow10(random.IntN(40)-20)
		agrees(t, strconv.FormatFloat(v, "efg"[random.IntN(3)], random.IntN(22)-1, 64)+",1234567")

		// The hardest are at, or a digit away from, the middle of two neighbours.
		middle := new(big.Float).SetPrec(100).SetFloat64(v)
		middle.Add(middle, big.NewFloat(math.Nextafter(v, 0))).Quo(middle, big.NewFloat(2))
		agrees(t, middle.Text('e', 16+random.IntN(3)))
	}
}

func BenchmarkFloat(b *testing.B) {
	for _, digits := range []int{6, 17} {
		var line []byte
		random := rand.New(rand.NewPCG(1, 2))
		for range 10_000 {
			line = append(strconv.AppendFloat(line, random.NormFloat64(), 'g', digits, 64), ',')
		}
		b.Run(strconv.Itoa(digits), func(b *testing.B) {
			b.SetBytes(int64(len(line)))
			for b.Loop() {
				for rest := line; len(rest) > 0; {
					_, n := text.Float(rest, '.')
					rest = rest[n+1:]
				}
			}
		})
	}
}
