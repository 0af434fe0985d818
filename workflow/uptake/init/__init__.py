"""What `uptake init` guesses from samples of the files, by their values first and their names second.

The id columns are those whose values the files share. The interactions have two columns of the same ids, the adoptions
an id and a time, and the activity also numbers. The profiles have one row per id, and the item profiles one per item.
The columns' roles are then chosen thus:

- `time` reads as times. Among several such columns the name decides, and then the fewest gaps.
- `never` is a code such as 99 that lies far beyond the other week numbers.
- `weight` has numbers that are not negative, and a name such as `duration`, unless the file has no header.
- `item` has a name such as `product`, or else values that tell an entity's rows apart.
- `label` is text that is nearly unique to each entity or item, with a name such as `name` or `title`. For items, a
  `description` or any text of several words will do.
- `left` is a date in the profiles that only some entities have, with a name such as `closed_at`.

`proposal.py` then reads the tables as a run would, and adds the findings' lines and the calendar of `schedule.py`.
"""
