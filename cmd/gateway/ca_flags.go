package main

import (
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/token"
)

// parsedFlag hands a flag's text to a function, so that a bad value is bad usage.
type parsedFlag func(string) error

func (f parsedFlag) Set(text string) error { return f(text) }
func (parsedFlag) String() string          { return "" }
func (parsedFlag) Type() string            { return "string" }

func flagOf[T any](cmd *cobra.Command, target *T, parse func(string) (T, error), name, usage string) {
	cmd.Flags().Var(parsedFlag(func(text string) (err error) {
		*target, err = parse(text)
		return err
	}), name, usage)
}

func daysFlag(cmd *cobra.Command, days *int, fallback string) {
	flagOf(cmd, days, func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < 1 {
			return 0, errors.New("write a whole number of days, from 1")
		}
		return n, nil
	}, "days", "the `number` of days that the certificate lasts (default "+fallback+")")
}

func keyTypeFlag(cmd *cobra.Command, kind *token.KeyType) {
	flagOf(cmd, kind, token.ParseKeyType, "key-type", "the new key's `type`: p256 (default), p384, rsa2048, rsa3072 or rsa4096")
}

func subjectFlags(cmd *cobra.Command, s *ca.Subject) {
	cmd.Flags().StringVar(&s.Name, "name", "", "the subject's common `name` (CN)")
	cmd.Flags().StringVar(&s.Unit, "unit", "", "the `name` of its unit (OU)")
	cmd.Flags().StringVar(&s.Organization, "organization", "", "the `name` of its organization (O)")
	cmd.Flags().StringVar(&s.Country, "country", "", "its country's two-letter `code` (C)")
}

func nameFlags(cmd *cobra.Command, names *[]ca.Name) {
	for kind, usage := range map[ca.NameKind]string{
		ca.UPN: "a user principal `name`", ca.Email: "an email `address`", ca.URI: "a `URI`", ca.DNS: "a host `name`", ca.IP: "an IP `address`",
	} {
		cmd.Flags().Var(parsedFlag(func(text string) error {
			*names = append(*names, ca.Name{Kind: kind, Value: text})
			return nil
		}), string(kind), usage+" to certify; may be repeated")
	}
}
