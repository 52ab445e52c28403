package acquire

import (
	"context"

	"golang.org/x/sync/errgroup"
)

// InParallel maps items with a few downloads at a time, and keeps their order.
func InParallel[T, R any](ctx context.Context, items []T, get func(context.Context, T) (R, error)) ([]R, error) {
	results := make([]R, len(items))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(4)
	for i, item := range items {
		group.Go(func() (err error) {
			results[i], err = get(ctx, item)
			return err
		})
	}
	return results, group.Wait()
}

// groupsOf returns the indexes of the items that have each key.
func groupsOf[T any, K comparable](items []T, keyOf func(T) K) (groups [][]int) {
	positions := map[K]int{}
	for i, item := range items {
		if _, seen := positions[keyOf(item)]; !seen {
			positions[keyOf(item)], groups = len(groups), append(groups, nil)
		}
		groups[positions[keyOf(item)]] = append(groups[positions[keyOf(item)]], i)
	}
	return groups
}

// inGroups gets the contents of each group in parallel, and returns them in the order of items.
func inGroups[T any](
	ctx context.Context, items []T, groups [][]int, get func(context.Context, []T) ([]*Content, error),
) ([]*Content, error) {
	all := make([]*Content, len(items))
	_, err := InParallel(ctx, groups, func(ctx context.Context, group []int) (struct{}, error) {
		found, err := get(ctx, at(items, group))
		for i, c := range found {
			all[group[i]] = c
		}
		return struct{}{}, err
	})
	return all, err
}

func at[T any](items []T, indexes []int) []T {
	picked := make([]T, len(indexes))
	for i, index := range indexes {
		picked[i] = items[index]
	}
	return picked
}
