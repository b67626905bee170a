/* Between the members of a stack and the lanes. */

/* Spare lanes repeat the first member. */
STEP void gather(int is_complex, const nrm_group *group, lanes *a)
{
    const int n = group->n, parts = 1 + is_complex, is_single = group->is_single;
    const ptrdiff_t row = group->strides[1], column = group->strides[2];
    for (int lane = 0; lane < group->count; lane++) {
        const char *member = group->source + lane * group->strides[0];
        lanes *target = a;
        for (int j = 0; j < n; j++)
            for (int i = 0; i < n; i++)
                for (int part = 0; part < parts; part++, target++) {
                    const void *entry = member + i * row + j * column;
                    double x = is_single ? ((const float *)entry)[part]
                                         : ((const double *)entry)[part];
                    if (lane)
                        LANE(*target, lane) = x;
                    else
                        *target = all(x);
                }
    }
}

/* The place of each column in the stable order of the keys' real, then imaginary parts. */
STEP void rank_columns(int n, const number *keys, lanes *ranks)
{
    for (int j = 0; j < n; j++) {
        ranks[j] = all(0);
        for (int i = 0; i < j; i++) {
            mask is_ahead = (keys[i].re < keys[j].re)
                            | ((keys[i].re == keys[j].re) & (keys[i].im <= keys[j].im));
            ranks[j] += only(is_ahead, all(1));
            ranks[i] += only(NOT(is_ahead), all(1));
        }
    }
}

/* Writes the members whose departure is not negative, and returns a bit for each.

   Adding zero clears the sign of a zero, which is all that another lane's work can change. */
STEP int scatter(int is_complex, const nrm_group *group, const lanes *z, const number *values,
                 const number *keys, lanes departures)
{
    const int n = group->n, height = n * (1 + is_complex), is_single = group->is_single;
    lanes ranks[NRM_MAX_BATCHED_ORDER];
    int done = 0;
    rank_columns(n, keys, ranks);
    for (int lane = 0; lane < group->count; lane++) {
        if (LANE(departures, lane) < 0)
            continue;
        done |= 1 << lane;
        group->departures[lane] = LANE(departures, lane);
        for (int j = 0; j < n; j++) {
            const lanes *column = z + j * height;
            const int k = lane * n + (int)LANE(ranks[j], lane);
            group->values[2 * k] = LANE(values[j].re, lane) + 0.0;
            group->values[2 * k + 1] = LANE(values[j].im, lane) + 0.0;
            if (is_single)
                for (int i = 0; i < height; i++)
                    ((float *)group->rows)[k * height + i] = (float)(LANE(column[i], lane) + 0.0);
            else
                for (int i = 0; i < height; i++)
                    ((double *)group->rows)[k * height + i] = LANE(column[i], lane) + 0.0;
        }
    }
    return done;
}
