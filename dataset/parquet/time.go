package parquet

import (
	"math"
	"math/big"
	"time"

	"github.com/parquet-go/parquet-go/format"
)

const (
	timeLayout      = "15:04:05.999999999"
	timestampLayout = time.DateOnly + "T" + timeLayout

	secondsInDay = 86400
	// julian1970 is the Julian day of 1970-01-01.
	julian1970 = 2440588
)

var dateMeaning = meaning{
	number: func(b []byte) float64 { return float64(signed(b) * secondsInDay) },
	spell:  func(b []byte) string { return time.Unix(signed(b)*secondsInDay, 0).UTC().Format(time.DateOnly) },
}

// clockMeaning reads a count of units since 1970, or since midnight.
func clockMeaning(unit format.TimeUnit, layout string) meaning {
	if unit.Value == nil {
		return meaning{}
	}
	tick := unit.Value.Duration()
	inSecond := int64(time.Second / tick)
	scale := int(math.Round(math.Log10(float64(inSecond))))
	return meaning{
		number: func(b []byte) float64 { return scaled(signed(b), scale) },
		spell: func(b []byte) string {
			n := signed(b)
			return time.Unix(n/inSecond, n%inSecond*int64(tick)).UTC().Format(layout)
		},
	}
}

var int96Meaning = meaning{
	number: func(b []byte) float64 {
		t := int96Time(b)
		if time.Unix(0, t.UnixNano()).Equal(t) {
			return scaled(t.UnixNano(), 9)
		}
		n := big.NewInt(t.Unix())
		n.Mul(n, big.NewInt(1e9)).Add(n, big.NewInt(int64(t.Nanosecond())))
		return scaledDigits(n.String(), 9)
	},
	spell: func(b []byte) string { return int96Time(b).Format(timestampLayout) },
}

// int96Time reads the nanoseconds of a day, and then its Julian number.
func int96Time(b []byte) time.Time {
	return time.Unix((signed(b[8:])-julian1970)*secondsInDay, signed(b[:8])).UTC()
}
