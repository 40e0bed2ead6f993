/*
 * Locks for the gate to check, which call the sequences in the order that the library does. They are
 * never shipped. Each backend's file in this folder goes first, and defines these macros:
 *
 *   function NAME     starts one, which takes the lock's address
 *   finish N          returns N
 *   own_slot LABEL    picks the slot at offset 8 for thread 0 and 16 for thread 1. Others jump
 *   on_lock F, OFFSET calls F(lock + OFFSET)
 *   on_slot F         calls F(slot)
 *   note F            calls F(lock, slot, 1)
 *   swap FROM, TO     calls elide_state_swap(lock, FROM, TO)
 *   unless N, LABEL   jumps unless the last result is N
 *   unless_first LABEL  jumps unless this is thread 0
 */
	.text

/* Notes. The state is 0 when open, and 1 when closed. */

	.macro	note_or_fail sequence
	own_slot 9f
	note	\sequence
	unless	0, 8f
	finish	0
8:	on_slot	elide_slot_clear
9:	finish	1
	.endm

	function read_unfenced
	note_or_fail elide_slot_note

	function read_fenced
	note_or_fail elide_slot_note_fenced

	function drop_note
	own_slot 9f
	on_slot	elide_slot_clear
9:	finish	0

	.macro	await_slots
1:	on_lock	elide_slot_peek, 8
	unless	0, 1b
2:	on_lock	elide_slot_peek, 16
	unless	0, 2b
	.endm

	function revoke_unfenced
	swap	0, 1
	unless	0, 9f
	on_lock	elide_slot_barrier, 0
	await_slots
	finish	0
9:	finish	1

	function revoke_fenced
	swap	0, 1
	unless	0, 9f
	await_slots
	finish	0
9:	finish	1

	function reopen
	swap	1, 0
	finish	0

/* A borrower of a mutex writes too, so it must be a region like any other. Only thread 0 borrows. */

	function borrow_or_hold
	unless_first 7f
	note_or_fail elide_slot_note_fenced
7:	swap	0, 1
	unless	0, 9f
1:	on_lock	elide_slot_peek, 8
	unless	0, 1b
	finish	0
9:	finish	1

	function give_back
	unless_first 8f
	on_lock	elide_slot_clear, 8
	finish	0
8:	swap	1, 0
	finish	0

/* The count, with the values of elide/locks/rwlock.h: WRITER is 1, WRITING 2 and a reader 128. */

	.macro	try_swap from, to
	swap	\from, \to
	unless	\from, 9f
	finish	0
9:	finish	1
	.endm

/* Takes a free lock, or joins the one holder and waits for its turn. */
	.macro	take own, held, joined
	on_lock	elide_state_look, 0
	unless	\held, 8f
	swap	\held, \joined
	unless	\held, 9f
1:	on_lock	elide_state_look, 0
	unless	\own, 1b
	finish	0
8:	try_swap 0, \own
	.endm

/* Frees the lock, unless another thread has joined. Nothing changes the state after that. */
	.macro	hand_over held, joined, next
	on_lock	elide_state_look, 0
	unless	\joined, 8f
7:	swap	\joined, \next
	finish	0
8:	swap	\held, 0
	unless	\held, 7b
	finish	0
	.endm

/* Against a transaction, a counted reader does the same as this writer. */
	function write_acquire
	try_swap 0, 3

	function write_release
	swap	3, 0
	finish	0

	function read_first
	try_swap 0, 128

	function read_last
	swap	128, 0
	finish	0

	function read_after_writer
	take	128, 3, 131

	function hand_to_reader
	hand_over 3, 131, 128

	function write_after_reader
	take	3, 128, 129

	function hand_to_writer
	hand_over 128, 129, 3
