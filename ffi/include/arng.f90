! arng for Fortran 2018, over the C library. Compile this file with your program.
!
!     use arng
!     type(arng_stream) :: service
!     real(real64) :: times(1000)
!
!     call service%open(arng_address(seed=42, stream=7), arng_exponential(2.0_real64))
!     call service%fill(times)
!
! A subroutine that can fail takes the optional arguments stat and errmsg, as allocate does. Without
! stat, a failure stops the program with its message. Every procedure here is recursive, so that it has
! no static data and threads may call it at once.

include 'fortran/errors.f90'
include 'fortran/distributions.f90'
include 'fortran/streams.f90'
include 'fortran/experiments.f90'

! Use this module only. The others are its parts.
module arng
    use arng_errors
    use arng_distributions
    use arng_streams
    use arng_experiments
    implicit none
    private :: outcome, outcome_of, deliver, from_c, built_distribution, build, single_value
end module
