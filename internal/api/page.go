package api

import (
	"encoding/base64"
	"net/http"
	"strconv"

	"github.com/rolegate/rolegate/internal/admin"
)

// Page is part of a list. It may be short, or empty, and still have a Next.
type Page[Item any] struct {
	Items []Item `json:"items"`
	Next  string `json:"next,omitempty"` // the parameter after of the following page
}

var errCursor = badInput("the parameter after must be the next of an earlier page")

// byName serves a list whose cursors are text.
func byName[Item any](c *call, list func(after string) (items []Item, next string, err error)) error {
	after, err := base64.RawURLEncoding.DecodeString(c.query.Get("after"))
	if err != nil {
		return errCursor
	}
	items, next, err := list(string(after))
	return reply(c, http.StatusOK, Page[Item]{append([]Item{}, items...), base64.RawURLEncoding.EncodeToString([]byte(next))}, err)
}

// byNumber serves a list whose cursors are numbers, with 0 for none.
func byNumber[Item any, Number int | int64](c *call, list func(after Number) (items []Item, next Number, err error)) error {
	return byName(c, func(after string) ([]Item, string, error) {
		number, err := strconv.ParseUint("0"+after, 10, strconv.IntSize-1)
		if err != nil {
			return nil, "", errCursor
		}
		items, next, err := list(Number(number))
		if next == 0 {
			return items, "", err
		}
		return items, strconv.FormatInt(int64(next), 10), err
	})
}

// window returns a page of a list that is in memory.
func window[Item any](all []Item, offset int) (items []Item, next int) {
	if items = all[min(offset, len(all)):]; len(items) <= admin.PageSize {
		return items, 0
	}
	return items[:admin.PageSize], offset + admin.PageSize
}

func whole[Item any](c *call, all []Item) error {
	return byNumber(c, func(offset int) ([]Item, int, error) {
		items, next := window(all, offset)
		return items, next, nil
	})
}
