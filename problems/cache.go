package problems

import (
	"io"
	"slices"
)

// Cache keeps the few things that were last loaded, so that the runs of a suite read and prepare
// their data once. Its zero value is ready. One goroutine uses it at a time.
type Cache struct{ entries []cacheEntry }

type cacheEntry struct{ key, value any }

const cacheEntries = 6

// Cached returns the value under a comparable key, and builds it if the cache does not have it.
// The key must cover everything that the value depends on. A nil cache always builds.
// A value with a method Close is closed when the cache lets go of it.
func Cached[T any](cache *Cache, key any, build func() (T, error)) (T, error) {
	if cache == nil {
		return build()
	}
	if at := slices.IndexFunc(cache.entries, func(e cacheEntry) bool { return e.key == key }); at >= 0 {
		entry := cache.entries[at]
		cache.entries = append(slices.Delete(cache.entries, at, at+1), entry)
		return entry.value.(T), nil
	}
	value, err := build()
	if err == nil {
		cache.entries = append(cache.entries, cacheEntry{key, value})
		cache.keepNewest(cacheEntries)
	}
	return value, err
}

// Clear empties the cache.
func (c *Cache) Clear() { c.keepNewest(0) }

func (c *Cache) keepNewest(count int) {
	dropped := max(0, len(c.entries)-count)
	for _, entry := range c.entries[:dropped] {
		if closer, ok := entry.value.(io.Closer); ok {
			_ = closer.Close() // no run depends on it any more
		}
	}
	c.entries = slices.Delete(c.entries, 0, dropped)
}
