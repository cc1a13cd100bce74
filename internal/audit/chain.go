package audit

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"iter"
	"strconv"
	"sync"
	"time"
)

// blockSize is the size after which a block takes no further record.
const blockSize = 64 << 10

// Hash is the SHA-256 of a record's line, without its line feed.
type Hash [sha256.Size]byte

func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// MarshalText implements encoding.TextMarshaler.
func (h Hash) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (h *Hash) UnmarshalText(text []byte) error {
	if len(text) != hex.EncodedLen(len(h)) {
		return fmt.Errorf("a SHA-256 has %d hex digits, not %d", hex.EncodedLen(len(h)), len(text))
	}
	_, err := hex.Decode(h[:], text)
	return err
}

// Head is the end of a chain. The zero Head is that of an empty one.
type Head struct {
	Seq  int64
	Hash Hash
}

// Record is an event in its place in the chain.
type Record struct {
	Seq  int64 `json:"seq"`
	Prev Hash  `json:"prev"`
	Event
}

// Block is a run of records, and the unit in which they are stored and pruned: a
// row and its indexes would cost more than the decision that a record describes.
// All but Lines is there to spare a search from reading Lines.
type Block struct {
	First, Last      int64
	Earliest, Latest time.Time
	Notable          bool   // some record is not a decision
	Lines            []byte // each ends in a line feed
}

// Records yields each line, without its line feed, and the number that its place gives it.
func (b Block) Records() iter.Seq2[int64, []byte] {
	return func(yield func(int64, []byte) bool) {
		seq := b.First
		for line := range bytes.Lines(b.Lines) {
			if !yield(seq, bytes.TrimSuffix(line, []byte("\n"))) {
				return
			}
			seq++
		}
	}
}

// Batch is events that have no place in the chain yet. The zero Batch is empty.
type Batch struct {
	text    []byte
	entries []entry
}

type entry struct {
	end     int   // in text
	micros  int64 // the event's time
	notable bool
}

// Add copies e to the end of b.
func (b *Batch) Add(e *Event) {
	if e.Time.IsZero() {
		stamped := *e
		stamped.Time = time.Now()
		e = &stamped
	}
	b.text = appendEvent(b.text, e)
	b.entries = append(b.entries, entry{len(b.text), e.Time.UnixMicro(), e.Kind != Decision})
}

func (b *Batch) empty() bool { return len(b.entries) == 0 }

func (b *Batch) reset() { b.text, b.entries = b.text[:0], b.entries[:0] }

// blockRoom holds a block with a last record of the usual size.
type blockRoom = [blockSize + 4<<10]byte

var blockRooms = sync.Pool{New: func() any { return new(blockRoom) }}

// Chain links the batches' events to head, hands them to put in blocks, and
// returns the new head. A store calls it inside the transaction that read head.
// put must not keep a block's Lines.
func Chain(head Head, batches []*Batch, put func(Block) error) (Head, error) {
	room := blockRooms.Get().(*blockRoom)
	defer blockRooms.Put(room)
	block := Block{Lines: room[:0]}
	var earliest, latest int64
	flush := func() error {
		block.Last, block.Earliest, block.Latest = head.Seq, time.UnixMicro(earliest), time.UnixMicro(latest)
		err := put(block)
		block = Block{Lines: block.Lines[:0]}
		return err
	}
	for _, batch := range batches {
		from := 0
		for _, e := range batch.entries {
			if len(block.Lines) >= blockSize {
				if err := flush(); err != nil {
					return Head{}, err
				}
			}
			head.Seq++
			start := len(block.Lines)
			if start == 0 {
				block.First, earliest, latest = head.Seq, e.micros, e.micros
			}
			lines := strconv.AppendInt(append(block.Lines, `{"seq":`...), head.Seq, 10)
			lines = hex.AppendEncode(append(lines, `,"prev":"`...), head.Hash[:])
			lines = append(append(lines, `",`...), batch.text[from:e.end]...)
			head.Hash, from = sha256.Sum256(lines[start:len(lines)-1]), e.end
			block.Lines, block.Notable = lines, block.Notable || e.notable
			earliest, latest = min(earliest, e.micros), max(latest, e.micros)
		}
	}
	if len(block.Lines) == 0 {
		return head, nil
	}
	return head, flush()
}
