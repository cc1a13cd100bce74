package admin

import "context"

// inLine takes a turn, for which only one request of each person waits at a time. Otherwise
// a proposer could keep a veto waiting behind their own requests until the deadline had passed.
func (s *Service) inLine(ctx context.Context, c Caller, turn func(context.Context) (func(), error)) (release func(), err error) {
	subject := c.subject()
	if _, listed := s.policy().Charter().Person(subject); !listed {
		subject = "" // all guests share one line
	}
	line, _ := s.lines.LoadOrStore(subject, make(chan struct{}, 1))
	leave, err := take(ctx, line.(chan struct{}))
	if err != nil {
		return nil, err
	}
	finish, err := turn(ctx)
	if err != nil {
		leave()
		return nil, err
	}
	return func() { finish(); leave() }, nil
}

func (s *Service) takePreview(ctx context.Context) (func(), error) { return take(ctx, s.previewing) }
