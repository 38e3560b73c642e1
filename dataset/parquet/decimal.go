package parquet

import (
	"math"
	"math/big"
	"strconv"
	"strings"
)

// No writer comes near these limits, which bound the work of spelling a decimal.
const (
	maxDecimalBytes = 128
	maxDecimalScale = 300
)

// decimalMeaning reads an integer that counts units of 10^−scale.
func decimalMeaning(scale int, bigEndian bool) meaning {
	if scale < 0 || scale > maxDecimalScale {
		return meaning{}
	}
	if !bigEndian {
		return meaning{
			number: func(b []byte) float64 { return scaled(signed(b), scale) },
			spell:  func(b []byte) string { return withPoint(strconv.FormatInt(signed(b), 10), scale) },
		}
	}
	return meaning{
		number: func(b []byte) float64 {
			if len(b) == 0 {
				return math.NaN()
			}
			if n, ok := smallInteger(b); ok {
				return scaled(n, scale)
			}
			return scaledDigits(bigInteger(b).String(), scale)
		},
		spell:   func(b []byte) string { return withPoint(bigInteger(b).String(), scale) },
		longest: maxDecimalBytes,
	}
}

// smallInteger and bigInteger read big-endian two's complement.
func smallInteger(b []byte) (n int64, fits bool) {
	n = int64(int8(b[0]))
	for _, next := range b[1:] {
		if n<<8>>8 != n {
			return 0, false
		}
		n = n<<8 | int64(next)
	}
	return n, true
}

func bigInteger(b []byte) *big.Int {
	n := new(big.Int).SetBytes(b)
	if b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return n
}

// scaled returns n/10^scale, correctly rounded.
func scaled(n int64, scale int) float64 {
	if -1<<53 <= n && n <= 1<<53 && scale <= 22 { // both operands are exact
		return float64(n) / math.Pow10(scale)
	}
	return scaledDigits(strconv.FormatInt(n, 10), scale)
}

func scaledDigits(digits string, scale int) float64 {
	x, _ := strconv.ParseFloat(digits+"e-"+strconv.Itoa(scale), 64) // an overflow gives an infinity
	return x
}

// withPoint puts a point before the last scale digits of an integer.
func withPoint(integer string, scale int) string {
	if scale == 0 {
		return integer
	}
	digits := strings.TrimPrefix(integer, "-")
	sign := integer[:len(integer)-len(digits)]
	digits = strings.Repeat("0", max(scale+1-len(digits), 0)) + digits
	return sign + digits[:len(digits)-scale] + "." + digits[len(digits)-scale:]
}
