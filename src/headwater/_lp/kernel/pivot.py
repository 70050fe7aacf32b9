"""One iteration of the dual simplex."""

from headwater._lp.kernel.inverse import (
    apply_inverse,
    eliminate,
    index_row,
    load_column,
    move_values,
)
from headwater._lp.kernel.ratio import choose_entering, price_row
from headwater._lp.kernel.simplex import DUAL_TOLERANCE, PRIMAL_TOLERANCE, Simplex, used_words
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import lowest_bit


@compiled
def choose_leaving(s: Simplex) -> int:
    """Return the place whose value lies farthest outside its piece, by steepest edge, or -1."""
    value, low, high, weight = s.value, s.low, s.high, s.weight
    best, best_score = -1, 0.0
    for word in range(used_words(s)):
        bits = found = s.unchecked[word]
        while bits:
            bit = lowest_bit(bits)
            bits &= bits - 1
            i = 64 * word + bit
            excess = max(low[i] - value[i], value[i] - high[i])
            outside = excess > PRIMAL_TOLERANCE
            found ^= (1 - outside) << bit
            score = outside * excess * excess / weight[i]
            if score > best_score:
                best, best_score = i, score
        s.unchecked[word] = found
    return best


@compiled
def pivot(s: Simplex, place: int) -> bool:
    """Bring the value at a place back inside a piece; say whether some variable could."""
    leaving = s.basic[place]
    above = s.value[place] > s.high[place]
    excess = s.value[place] - s.high[place] if above else s.low[place] - s.value[place]
    # The leaving variable competes too: it may simply go on to its next piece.
    s.slot[leaving] += above
    s.place[leaving] = -1
    index_row(s, place)
    price_row(s, place, 1.0 if above else -1.0)
    chosen = choose_entering(s, excess)
    if chosen < 0:
        s.place[leaving] = place
        return False
    entering, entry = s.touched_variable[chosen], s.touched_entry[chosen]
    piece = s.slot[entering] - (entry < 0)
    step = (s.slope[piece] - s.price[entering]) / entry
    _move_prices(s, max(step, 0.1 * DUAL_TOLERANCE / abs(entry)))  # a step of 0 could cycle
    _apply_flips(s, leaving)
    if entering != leaving:
        load_column(s, entering)
        apply_inverse(s)
        entry = _entry_at(s, place)
        move = (s.value[place] - s.point[s.slot[leaving]]) / entry
        move_values(s, -move)
        s.value[place] = s.point[s.slot[entering]] + move
        eliminate(s, place, entry)
    s.basic[place], s.place[entering], s.slot[entering] = entering, place, piece
    s.low[place], s.high[place] = s.point[piece], s.point[piece + 1]
    s.price[entering] = s.slope[piece]
    return True


@compiled
def _entry_at(s: Simplex, place: int) -> float:
    entry = 0.0
    for k in range(s.column_count):
        entry += s.column_value[k] * (s.column_index[k] == place)
    return entry


@compiled
def _move_prices(s: Simplex, step: float) -> None:
    price, variable, entry = s.price, s.touched_variable, s.touched_entry
    for k in range(s.touched):
        price[variable[k]] += step * entry[k]


@compiled
def _apply_flips(s: Simplex, leaving: int) -> None:
    """Change the basic values for the pieces that the ratio test passed."""
    spread, rows = s.spread, s.candidate
    count = 0
    for k in range(s.flipped):
        if s.flipped_variable[k] != leaving:
            load_column(s, s.flipped_variable[k])
            for j in range(s.sparse_count):
                row = s.sparse_index[j]
                rows[count] = row
                count += spread[row] == 0.0
                # The tiny value marks the row as listed, also where its changes cancel.
                spread[row] = (spread[row] + s.flipped_by[k] * s.sparse_value[j]) or 1e-300
    if count > 0:
        for j in range(count):
            s.sparse_index[j], s.sparse_value[j] = rows[j], spread[rows[j]]
            spread[rows[j]] = 0.0
        s.sparse_count = count
        apply_inverse(s)
        move_values(s, -1.0)
