package main

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
)

func TestTheOfficeExamplePassesItsCases(t *testing.T) {
	var out strings.Builder
	if err := testPolicy(&out, "../../examples/office", false); err != nil {
		t.Errorf("%v\n%s", err, &out)
	}
}

func TestAnInterruptEndsTheWaitForRequests(t *testing.T) {
	stdin, silent := io.Pipe()
	defer silent.Close()
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	_, err := readBatch(ctx, stdin, "-")
	if _, ok := errors.AsType[failure](err); !ok {
		t.Errorf("got %v, want a failure", err)
	}
}
