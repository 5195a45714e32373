package redisstore

import (
	"context"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cug-operator/cug/internal/identity/htpasswd"
)

// chargeScript keeps each bucket as a key that expires when the bucket has drained. Its arguments are
// the sign of the charge, and then each bucket's interval and capacity in milliseconds. It returns
// whether the charge was made, and then each bucket's level.
var chargeScript = redis.NewScript(`
local sign, answer = tonumber(ARGV[1]), {1}
for i, key in ipairs(KEYS) do
  answer[i + 1] = math.max(redis.call('PTTL', key), 0)
  if sign > 0 and answer[i + 1] > tonumber(ARGV[2 * i + 1]) then
    answer[1] = 0
  end
end
for i, key in ipairs(KEYS) do
  if answer[1] == 1 then
    answer[i + 1] = math.max(answer[i + 1] + sign * tonumber(ARGV[2 * i]), 0)
    redis.call('SET', key, '', 'PX', math.max(answer[i + 1], 1))
  end
end
return answer`)

// Charge implements htpasswd.SharedThrottle.
func (s *Store) Charge(ctx context.Context, buckets []htpasswd.Bucket) (allowed bool, levels []time.Duration, err error) {
	return s.charge(ctx, 1, buckets)
}

// Refund implements htpasswd.SharedThrottle.
func (s *Store) Refund(ctx context.Context, buckets []htpasswd.Bucket) error {
	_, _, err := s.charge(ctx, -1, buckets)
	return err
}

func (s *Store) charge(ctx context.Context, sign int, buckets []htpasswd.Bucket) (allowed bool, levels []time.Duration, err error) {
	if v := s.view.Load(); v == nil || time.Since(v.asked) > MaxStaleness {
		return false, nil, errStale
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var keys []string
	args := []any{sign}
	for _, b := range buckets {
		keys = append(keys, s.prefix+"failures:"+hashed([]byte(b.Name)))
		args = append(args, b.Interval.Milliseconds(), b.Capacity.Milliseconds())
	}
	answer, err := chargeScript.Run(ctx, s.client, keys, args...).Int64Slice()
	if err != nil {
		return false, nil, err
	}
	if len(answer) != 1+len(buckets) {
		return false, nil, errGarbled
	}
	for _, level := range answer[1:] {
		levels = append(levels, time.Duration(level)*time.Millisecond)
	}
	return answer[0] == 1, levels, nil
}
