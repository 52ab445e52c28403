// Package memo keeps what was costly to get, or was asked of the user, for when a plan is made again.
package memo

import "sync"

// Of remembers values by key. Its zero value is ready, also for several goroutines.
type Of[K comparable, V any] struct {
	mu    sync.Mutex
	known map[K]V
}

// Get returns what get returned the first time that it succeeded for key.
func (m *Of[K, V]) Get(key K, get func() (V, error)) (V, error) {
	m.mu.Lock()
	value, ok := m.known[key]
	m.mu.Unlock()
	if ok {
		return value, nil
	}
	value, err := get()
	if err != nil {
		return value, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.known == nil {
		m.known = map[K]V{}
	}
	m.known[key] = value
	return value, nil
}
