package value

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

// Adding two decimals scales one to the other's exponent, so both bounds
// limit what a request can make the gateway compute.
const (
	maxNumberLength = 100
	maxExponent     = 100
)

var (
	numberSyntax = regexp.MustCompile(`^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE]([-+]?\d+))?$`) // RFC 8259, section 6
	rangeSyntax  = regexp.MustCompile(`^(-?(?:0|[1-9]\d*))\.\.(-?(?:0|[1-9]\d*))$`)
)

// span holds both ends of a Range. Those of a Number are equal.
type span struct{ low, high number }

// number is sign × 0.digits × 10^point, a form that compares without arithmetic.
type number struct {
	sign, point int
	digits      string // with no zero at either end
}

func (a number) compare(b number) int {
	if a.sign != b.sign {
		return cmp.Compare(a.sign, b.sign)
	}
	return a.sign * cmp.Or(cmp.Compare(a.point, b.point), strings.Compare(a.digits, b.digits))
}

func numberOf(d decimal.Decimal) number {
	digits := d.Abs().Coefficient().String()
	return number{d.Sign(), len(digits) + int(d.Exponent()), strings.TrimRight(digits, "0")}
}

func (a number) decimal() decimal.Decimal {
	coefficient, _ := new(big.Int).SetString("0"+a.digits, 10)
	return decimal.NewFromBigInt(coefficient.Mul(coefficient, big.NewInt(int64(a.sign))), int32(a.point-len(a.digits)))
}

// OfDecimal returns d as a Number.
func OfDecimal(d decimal.Decimal) Value {
	return Value{Kind: Number, Text: d.String(), span: &span{numberOf(d), numberOf(d)}}
}

// Ends returns the ends of a Range, or a Number twice.
func (v Value) Ends() (low, high decimal.Decimal) { return v.span.low.decimal(), v.span.high.decimal() }

// Amount returns what v counts towards a quota: a Number that is not negative, or a Range's length.
func (v Value) Amount() (amount decimal.Decimal, ok bool) {
	switch {
	case v.Kind == Range:
		low, high := v.Ends()
		return high.Sub(low).Add(decimal.NewFromInt(1)), true
	case v.Kind == Number && v.span.low.sign >= 0:
		return v.span.low.decimal(), true
	}
	return decimal.Zero, false
}

// ParseNumber reads an exact decimal in JSON's syntax.
func ParseNumber(s string) (Value, error) {
	d, err := parseDecimal(s)
	if err != nil {
		return Value{}, err
	}
	n := numberOf(d)
	return Value{Kind: Number, Text: s, span: &span{n, n}}, nil
}

func parseDecimal(s string) (decimal.Decimal, error) {
	if len(s) > maxNumberLength {
		return decimal.Decimal{}, fmt.Errorf("a number may have at most %d characters", maxNumberLength)
	}
	parts := numberSyntax.FindStringSubmatch(s)
	if parts == nil {
		return decimal.Decimal{}, fmt.Errorf("%q is not a number such as 120.5", s)
	}
	if parts[1] != "" {
		if exponent, err := strconv.Atoi(parts[1]); err != nil || exponent > maxExponent || exponent < -maxExponent {
			return decimal.Decimal{}, fmt.Errorf("the exponent of %s is not between -%d and %[2]d", s, maxExponent)
		}
	}
	return decimal.NewFromString(s)
}

// ParseRange reads two whole numbers, as in 1..20. Both ends belong to the range.
func ParseRange(s string) (Value, error) {
	if len(s) > maxNumberLength {
		return Value{}, fmt.Errorf("a range may have at most %d characters", maxNumberLength)
	}
	ends := rangeSyntax.FindStringSubmatch(s)
	if ends == nil {
		return Value{}, fmt.Errorf("%q is not a range of whole numbers such as 1..20", s)
	}
	low, lowErr := parseDecimal(ends[1])
	high, highErr := parseDecimal(ends[2])
	if err := errors.Join(lowErr, highErr); err != nil {
		return Value{}, err
	}
	if low.Cmp(high) > 0 {
		return Value{}, fmt.Errorf("the range %s ends before it starts", s)
	}
	return Value{Kind: Range, Text: s, span: &span{numberOf(low), numberOf(high)}}, nil
}
