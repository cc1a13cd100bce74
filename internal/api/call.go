package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/source"
)

// MaxBody is the size of the largest request, in bytes.
const MaxBody = 4 << 20

// call is one request of somebody who is logged in.
type call struct {
	*api
	w      http.ResponseWriter
	r      *http.Request
	ctx    context.Context
	query  url.Values
	caller admin.Caller
}

func refuse(status int, reason, format string, args ...any) error {
	return &admin.Refusal{Status: status, Reason: reason, Detail: fmt.Sprintf(format, args...)}
}

func badInput(format string, args ...any) error {
	return refuse(http.StatusBadRequest, "bad-input", format, args...)
}

func (c *call) view() *admin.View { return c.admin.Look(c.ctx, c.caller) }

// readQuery is strict, as a mistyped filter would select everything.
func (c *call) readQuery(known []string) (err error) {
	if c.query, err = url.ParseQuery(c.r.URL.RawQuery); err != nil {
		return badInput("the query cannot be read: %.100s", err)
	}
	for _, name := range slices.Sorted(maps.Keys(c.query)) {
		switch {
		case known == nil:
			return badInput("this route takes no query")
		case !slices.Contains(known, name):
			return badInput("unknown parameter %.60q; %s", name, source.Suggest(name, known))
		case len(c.query[name]) > 1:
			return badInput("the parameter %s is given twice", name)
		}
	}
	return nil
}

// id returns the proposal that the path names.
func (c *call) id() (int64, error) {
	id, err := strconv.ParseInt(c.r.PathValue("id"), 10, 64)
	if err != nil || id < 1 {
		return 0, badInput("a proposal's id is a whole number, from 1")
	}
	return id, nil
}

// read takes one JSON object that has no unknown member.
func read[Body any](c *call) (body Body, err error) {
	if mediaType, _, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type")); mediaType != "application/json" {
		return body, refuse(http.StatusUnsupportedMediaType, "bad-type", "send the body with Content-Type: application/json")
	}
	data, err := io.ReadAll(http.MaxBytesReader(c.w, c.r.Body, MaxBody))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return body, refuse(http.StatusRequestEntityTooLarge, "too-large", "the body is larger than %d MiB", MaxBody>>20)
	} else if err != nil {
		return body, badInput("the body did not arrive whole")
	}
	file, err := source.Decode("body", data)
	if err != nil {
		return body, badInput("the body is not text in UTF-8")
	}
	if !strings.HasPrefix(strings.TrimSpace(file.Text), "{") {
		return body, badInput("the body must be a JSON object")
	}
	decoder := json.NewDecoder(strings.NewReader(file.Text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil {
		return body, badJSON(err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return body, badInput("something follows the body's JSON object")
	}
	return body, nil
}

func badJSON(err error) error {
	wrong, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return badInput("the body cannot be read: %.200s", strings.TrimPrefix(err.Error(), "json: "))
	}
	want := "a whole number"
	switch wrong.Type.Kind() {
	case reflect.String:
		want = "a string"
	case reflect.Bool:
		want = "true or false"
	case reflect.Slice:
		want = "an array"
	case reflect.Struct, reflect.Map:
		want = "an object"
	}
	return badInput("expected %s in %.60q", want, wrong.Field)
}

// reply writes a result, unless getting it has failed.
func reply[Result any](c *call, status int, result Result, err error) error {
	if err != nil {
		return err
	}
	body, err := json.Marshal(result)
	if err == nil {
		c.gate.Pages.Bytes(c.w, status, "application/json", append(body, '\n'))
	}
	return err
}

func (c *call) done(err error) error {
	if err == nil {
		c.w.WriteHeader(http.StatusNoContent)
	}
	return err
}
