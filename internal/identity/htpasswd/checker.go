package htpasswd

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cug-operator/cug/internal/identity/cache"
)

const (
	// maxLength bounds a name or password: the cost of SHA-crypt grows with its square.
	maxLength = 1024

	// MaxQueue and maxWait bound the passwords that wait to be hashed.
	MaxQueue = 1000
	maxWait  = 5 * time.Minute
)

var (
	// ErrMismatch means an unknown user or a wrong password; it does not say which.
	ErrMismatch = errors.New("wrong user name or password")
	// ErrThrottled means that the password was not looked at, after too many wrong ones.
	ErrThrottled = errors.New("too many failed logins")
	// ErrBusy means that the queue is full, or the wait in it too long.
	ErrBusy = errors.New("too many logins at once")
)

// fingerprint identifies a user, a password and the hash that it was compared with.
type fingerprint [sha256.Size]byte

// Checker verifies passwords, and throttles wrong ones. It remembers each result, so Basic
// credentials are hashed once, and a device that repeats an old password counts as one failure.
// It outlives the Files that it is used with.
type Checker struct {
	now          func() time.Time
	key          []byte
	right, wrong *cache.Cache[fingerprint, struct{}]
	throttle     *throttle
	cores        chan struct{} // hashing gets half of the cores; the rest keep serving the site
	queued       atomic.Int64

	mu      sync.Mutex
	running map[fingerprint]chan struct{} // each is closed when its check ends
}

// NewChecker returns a Checker that reads the time from now.
func NewChecker(now func() time.Time) *Checker {
	return &Checker{
		now:      now,
		key:      []byte(rand.Text()),
		right:    cache.New[fingerprint, struct{}](4 << 20),
		wrong:    cache.New[fingerprint, struct{}](1 << 20),
		throttle: newThrottle(),
		cores:    make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2)),
		running:  map[fingerprint]chan struct{}{},
	}
}

// Attempt is one try at a password.
type Attempt struct {
	User, Password string
	Client         netip.Addr
	// Repeat marks credentials that were accepted earlier on a connection that is still open.
	// They are no guess, so the throttle neither stops nor counts them.
	Repeat bool
	// Shared, if set, counts the attempt together with other replicas. A password that is remembered
	// as right is spared that round trip, unless it comes from a Form.
	Shared SharedThrottle
	Form   bool
}

// Check returns the account that the attempt proves, whether or not its password has expired. If ctx
// ends while the attempt waits in the queue, the password is not hashed.
func (c *Checker) Check(ctx context.Context, file *File, try Attempt) (*Account, error) {
	account := file.Account(try.User)
	against := account
	if against == nil {
		against = file.decoy
	}
	if against == nil || len(try.User) > maxLength || len(try.Password) > maxLength {
		return nil, ErrMismatch
	}
	id := c.fingerprint(against.Hash, account != nil, try)
	known, err := c.lookUp(id, try)
	if !known {
		err = c.checkOnce(ctx, id, try, func() bool { return against.password.MatchesPassword(try.Password) && account != nil })
	}
	if err != nil {
		return nil, err
	}
	return account, nil
}

// lookUp returns the result of an earlier check of the same attempt.
func (c *Checker) lookUp(id fingerprint, try Attempt) (known bool, err error) {
	if _, right := c.right.Get(id); !right || try.Form && try.Shared != nil {
		if _, wrong := c.wrong.Get(id); !wrong {
			return false, nil
		}
		err = ErrMismatch
	}
	// Without this, guesses would be tested against the cache at full speed.
	if !try.Repeat && c.throttle.blocked(try, c.now()) {
		return true, ErrThrottled
	}
	return true, err
}

// checkOnce lets equal attempts take turns, so that a page's parallel requests are hashed and counted once.
func (c *Checker) checkOnce(ctx context.Context, id fingerprint, try Attempt, matches func() bool) error {
	release, err := c.takeTurn(ctx, id)
	if err != nil {
		return err
	}
	defer release()
	if known, err := c.lookUp(id, try); known {
		return err
	}
	refund := c.charge(ctx, try)
	if refund == nil {
		return ErrThrottled
	}
	right, err := c.hash(ctx, matches)
	if err == nil && !right {
		c.wrong.Put(id, struct{}{}, 0)
		return ErrMismatch
	}
	refund()
	if err == nil {
		c.right.Put(id, struct{}{}, 0)
	}
	return err
}

func (c *Checker) takeTurn(ctx context.Context, id fingerprint) (release func(), err error) {
	for {
		c.mu.Lock()
		other, busy := c.running[id]
		if !busy {
			own := make(chan struct{})
			c.running[id] = own
			c.mu.Unlock()
			return func() {
				c.mu.Lock()
				defer c.mu.Unlock()
				delete(c.running, id)
				close(own)
			}, nil
		}
		c.mu.Unlock()
		select {
		case <-other:
		case <-ctx.Done():
			return nil, abandoned(ctx)
		}
	}
}

// hash waits in the queue for a core, and runs matches on it.
func (c *Checker) hash(ctx context.Context, matches func() bool) (bool, error) {
	defer c.queued.Add(-1)
	if c.queued.Add(1) > MaxQueue {
		return false, ErrBusy
	}
	timeout := time.NewTimer(maxWait)
	defer timeout.Stop()
	select {
	case c.cores <- struct{}{}:
		defer func() { <-c.cores }()
	case <-timeout.C:
		return false, ErrBusy
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		return false, abandoned(ctx)
	}
	return matches(), nil
}

func abandoned(ctx context.Context) error {
	return fmt.Errorf("the client left before its password was checked: %w", ctx.Err())
}

// fingerprint is keyed, so the caches hold nothing to crack a password from.
func (c *Checker) fingerprint(hash string, userExists bool, try Attempt) (id fingerprint) {
	mac := hmac.New(sha256.New, c.key)
	mac.Write([]byte(hash + ":" + strconv.FormatBool(userExists) + ":" + strconv.Itoa(len(try.User)) + ":" + try.User + try.Password))
	mac.Sum(id[:0])
	return id
}
