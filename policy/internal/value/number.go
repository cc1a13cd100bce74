package value

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/shopspring/decimal"
)

// Comparing two decimals scales one to the other's exponent, so both bounds
// limit what a request can make the gateway compute.
const (
	maxNumberLength = 100
	maxExponent     = 100
)

var (
	numberSyntax = regexp.MustCompile(`^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE]([-+]?\d+))?$`) // RFC 8259, section 6
	rangeSyntax  = regexp.MustCompile(`^(-?(?:0|[1-9]\d*))\.\.(-?(?:0|[1-9]\d*))$`)
)

// ParseNumber reads an exact decimal in JSON's syntax.
func ParseNumber(s string) (Value, error) {
	d, err := parseDecimal(s)
	if err != nil {
		return Value{}, err
	}
	return Value{Kind: Number, span: &span{d, d}}, nil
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
	return Value{Kind: Range, span: &span{low, high}}, nil
}
