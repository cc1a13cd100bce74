package post

import "context"

// Chores does once what Run does every second.
func (o *Office) Chores(ctx context.Context) {
	o.do(ctx, o.chores()...)
	if o.Mail != nil {
		o.do(ctx, o.sendMail)
	}
}
