package text

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// Float reads the decimal number that s starts with, correctly rounded, and returns its length.
// That is zero if there is none, or if it is beyond float64. point is the decimal mark.
func Float(s []byte, point byte) (v float64, length int) {
	if len(s) == 0 {
		return 0, 0
	}
	first, sign := int(signs[s[0]]&1), uint64(signs[s[0]]>>1)<<63
	mantissa, i := fewDigits(s, first, 0)
	count, exponent := i-first, 0
	if i < len(s) && s[i] == point {
		start := i + 1
		mantissa, i = manyDigits(s, start, mantissa)
		count, exponent = count+i-start, start-i
	}
	if count == 0 {
		return 0, 0
	}
	if count > mostDigits {
		count -= leadingZeros(s[first:i])
	}
	if i+1 < len(s) && s[i]|0x20 == 'e' {
		var more int
		more, i = readExponent(s, i)
		exponent += more
	}

	switch {
	case count > mostDigits, exponent <= -len(powersOfFive), exponent >= len(powersOfTen):
		return generalFloat(s[:i], point)
	case mantissa <= 1<<53 && exponent >= 0: // both operands are exact, so there is one rounding
		v = float64(int64(mantissa)) * powersOfTen[exponent]
	case mantissa <= 1<<53 && exponent > -len(powersOfTen):
		v = float64(int64(mantissa)) / powersOfTen[-exponent]
	case exponent <= 0:
		v = divide(mantissa, -exponent)
	default:
		return generalFloat(s[:i], point)
	}
	return math.Float64frombits(math.Float64bits(v) | sign), i
}

// signs have a bit for being one, and a bit for minus. A branch on them would often be mispredicted.
var signs = [256]byte{'+': 1, '-': 3}

// mostDigits fit in a uint64.
const mostDigits = 19

// These are all that a float64 and a uint64 hold exactly.
var powersOfTen, powersOfFive = func() (tens [23]float64, fives [28]uint64) {
	for k := range tens {
		tens[k] = math.Pow10(k)
	}
	for k, p := 0, uint64(1); k < len(fives); k, p = k+1, 5*p {
		fives[k] = p
	}
	return tens, fives
}()

// fewDigits appends the digits from s[i] on to m, modulo 2⁶⁴, and returns where they end.
func fewDigits(s []byte, i int, m uint64) (uint64, int) {
	for ; i < len(s) && s[i]-'0' <= 9; i++ {
		m = 10*m + uint64(s[i]-'0')
	}
	return m, i
}

// manyDigits is fewDigits on up to eight at a time, with no branch on how many there are.
func manyDigits(s []byte, i int, m uint64) (uint64, int) {
	const each = 0x0101010101010101
	for i+8 <= len(s) {
		w := binary.LittleEndian.Uint64(s[i:]) ^ '0'*each
		n := bits.TrailingZeros64((w+(0x80-10)*each|w)&(0x80*each)) / 8
		// The first digit is the lowest byte. Join neighbours into 2, 4 and then 8 digits.
		w <<= 64 - 8*uint(n)
		w = (10*w + w>>8) & 0x00ff00ff00ff00ff
		w = (100*w + w>>16) & 0x0000ffff0000ffff
		w = (10000*w + w>>32) & 0xffffffff
		m, i = m*powersOfFive[n]<<n+w, i+n
		if n < 8 {
			return m, i
		}
	}
	return fewDigits(s, i, m)
}

func leadingZeros(mantissa []byte) (n int) {
	for _, c := range mantissa {
		if c == '0' {
			n++
		} else if c-'0' <= 9 {
			break
		}
	}
	return n
}

// readExponent reads from the e at s[at], and stays there if no digits follow.
func readExponent(s []byte, at int) (exponent, end int) {
	const beyondAnyLine = 2 * LongestLine
	first := at + 1
	if s[first] == '-' || s[first] == '+' {
		first++
	}
	for end = first; end < len(s) && s[end]-'0' <= 9; end++ {
		exponent = min(10*exponent+int(s[end]-'0'), beyondAnyLine)
	}
	switch {
	case end == first:
		return 0, at
	case s[at+1] == '-':
		return -exponent, end
	}
	return exponent, end
}

// divide returns m/10ᵏ, which is (m/5ᵏ)/2ᵏ. The quotient has 62 or 63 bits, of which the last
// also says whether there is a remainder, so its conversion rounds as the exact value would.
func divide(m uint64, k int) float64 {
	if m == 0 {
		return 0
	}
	up, down := bits.LeadingZeros64(m), bits.LeadingZeros64(powersOfFive[k])
	m <<= up
	quotient, remainder := bits.Div64(m>>2, m<<62, powersOfFive[k]<<down)
	const bias = 1023
	scale := math.Float64frombits(uint64(bias-62-up+down-k) << 52)
	return float64(int64(quotient|min(remainder, 1))) * scale
}

func generalFloat(number []byte, point byte) (float64, int) {
	if point != '.' {
		number = bytes.Replace(number, []byte{point}, []byte{'.'}, 1)
	}
	v, err := strconv.ParseFloat(string(number), 64)
	if err != nil {
		return 0, 0
	}
	return v, len(number)
}
