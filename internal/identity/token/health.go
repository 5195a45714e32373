package token

import (
	"cmp"
	"context"
)

// Failure returns why the last fetch of the metadata or the keys failed, if it
// did. It then starts another in the background, so that a recovery shows without a login.
func (i *Issuer) Failure(ctx context.Context) error {
	return cmp.Or(i.metadata.failure(ctx), i.keys.failure(ctx))
}

// KeysFailure is Failure for a source that needs only the keys. They may come from the Cluster while
// the issuer refuses its metadata.
func (i *Issuer) KeysFailure(ctx context.Context) error { return i.keys.failure(ctx) }

func (d *document[T]) failure(ctx context.Context) error {
	d.mu.Lock()
	err := d.err
	d.mu.Unlock()
	if err != nil {
		d.start(ctx)
	}
	return err
}
