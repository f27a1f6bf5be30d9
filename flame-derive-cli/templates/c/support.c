// Leaves the function at the first failure.
#define CHECK( ... ) if ( ( status = ( __VA_ARGS__ ) ) != FLA_SUCCESS ) goto done

// A region is a set of these places.
enum { BELOW = 1, DIAGONAL = 2, ABOVE = 4 };
static int place( dim_t i, dim_t j )
{
  return i > j ? BELOW : i == j ? DIAGONAL : ABOVE;
}

static void release( FLA_Obj *A )
{
  if ( A->base != NULL )
    FLA_Obj_free( A );
}

// Makes A, which is all zero bytes or the result of an earlier call, a matrix of zeros.
static void renew( FLA_Obj *A, FLA_Datatype datatype, dim_t m, dim_t n )
{
  release( A );
  FLA_Obj_create( datatype, m, n, 0, 0, A );
  FLA_Set( FLA_ZERO, *A );
}

static FLA_Obj stacked( FLA_Obj AT, FLA_Obj AB )
{
  FLA_Obj A;
  FLA_Merge_2x1( AT, AB, &A );
  return A;
}

static FLA_Obj abreast( FLA_Obj AL, FLA_Obj AR )
{
  FLA_Obj A;
  FLA_Merge_1x2( AL, AR, &A );
  return A;
}

static FLA_Obj leading( FLA_Obj A, dim_t m, dim_t n )
{
  FLA_Obj ATL, ATR, ABL, ABR;
  FLA_Part_2x2( A, &ATL, &ATR, &ABL, &ABR, m, n, FLA_TL );
  return ATL;
}

static double _Complex entry( FLA_Obj A, dim_t i, dim_t j )
{
  void *buffer = FLA_Obj_buffer_at_view( A );
  dim_t k = i * FLA_Obj_row_stride( A ) + j * FLA_Obj_col_stride( A );
  switch ( FLA_Obj_datatype( A ) )
  {
    case FLA_FLOAT:    return ( ( float * ) buffer )[ k ];
    case FLA_DOUBLE:   return ( ( double * ) buffer )[ k ];
    case FLA_COMPLEX:  return ( ( float _Complex * ) buffer )[ k ];
    case FLA_CONSTANT: return *FLA_DOUBLE_PTR( A );
    default:           return ( ( double _Complex * ) buffer )[ k ];
  }
}

static void set_entry( FLA_Obj A, dim_t i, dim_t j, double _Complex alpha )
{
  void *buffer = FLA_Obj_buffer_at_view( A );
  dim_t k = i * FLA_Obj_row_stride( A ) + j * FLA_Obj_col_stride( A );
  switch ( FLA_Obj_datatype( A ) )
  {
    case FLA_FLOAT:   ( ( float * ) buffer )[ k ] = creal( alpha ); break;
    case FLA_DOUBLE:  ( ( double * ) buffer )[ k ] = creal( alpha ); break;
    case FLA_COMPLEX: ( ( float _Complex * ) buffer )[ k ] = alpha; break;
    default:          ( ( double _Complex * ) buffer )[ k ] = alpha;
  }
}

// An entry of A, of its transpose or of its adjoint.
static double _Complex entry_of( FLA_Trans trans, FLA_Obj A, dim_t i, dim_t j )
{
  if ( trans == FLA_NO_TRANSPOSE )
    return entry( A, i, j );
  return trans == FLA_TRANSPOSE ? entry( A, j, i ) : conj( entry( A, j, i ) );
}

static double _Complex value( FLA_Obj alpha )
{
  return entry( alpha, 0, 0 );
}

static void assign( FLA_Obj alpha, double _Complex beta )
{
  set_entry( alpha, 0, 0, beta );
}

static FLA_Error assign_quotient( FLA_Obj alpha, double _Complex beta, double _Complex gamma )
{
  if ( gamma == 0 )
    return FLA_FAILURE;
  assign( alpha, beta / gamma );
  return FLA_SUCCESS;
}

static FLA_Error nonzero( FLA_Obj alpha )
{
  return value( alpha ) == 0 ? FLA_FAILURE : FLA_SUCCESS;
}

// Fails with the row of the first zero on the diagonal.
static FLA_Error nonsingular( FLA_Obj A )
{
  for ( dim_t i = 0; i < FLA_Obj_min_dim( A ); i++ )
    if ( entry( A, i, i ) == 0 )
      return FLA_Obj_row_offset( A ) + i;
  return FLA_SUCCESS;
}

static FLA_Bool has_complex_diagonal( FLA_Obj A )
{
  for ( dim_t i = 0; i < FLA_Obj_min_dim( A ); i++ )
    if ( cimag( entry( A, i, i ) ) != 0 )
      return TRUE;
  return FALSE;
}

// Fails with the row of alpha.
static FLA_Error positive_root( FLA_Obj alpha )
{
  if ( !( creal( value( alpha ) ) > 0 ) )
    return FLA_Obj_row_offset( alpha );
  assign( alpha, sqrt( creal( value( alpha ) ) ) );
  return FLA_SUCCESS;
}

static FLA_Error root( FLA_Obj alpha )
{
  if ( !FLA_Obj_is_complex( alpha ) )
    return positive_root( alpha );
  assign( alpha, csqrt( value( alpha ) ) );
  return FLA_SUCCESS;
}

static void clear_region( int region, FLA_Obj A )
{
  for ( dim_t j = 0; j < FLA_Obj_width( A ); j++ )
    for ( dim_t i = 0; i < FLA_Obj_length( A ); i++ )
      if ( region & place( i, j ) )
        set_entry( A, i, j, 0 );
}

static void scale_region( int region, FLA_Obj alpha, FLA_Obj A )
{
  for ( dim_t j = 0; j < FLA_Obj_width( A ); j++ )
    for ( dim_t i = 0; i < FLA_Obj_length( A ); i++ )
      if ( region & place( i, j ) )
        set_entry( A, i, j, value( alpha ) * entry( A, i, j ) );
}

static void divide_region( int region, FLA_Obj alpha, FLA_Obj A )
{
  for ( dim_t j = 0; j < FLA_Obj_width( A ); j++ )
    for ( dim_t i = 0; i < FLA_Obj_length( A ); i++ )
      if ( region & place( i, j ) )
        set_entry( A, i, j, entry( A, i, j ) / value( alpha ) );
}

// FLA_Axpyt, on a region of B.
static void add_region( int region, FLA_Trans trans, FLA_Obj alpha, FLA_Obj A, FLA_Obj B )
{
  for ( dim_t j = 0; j < FLA_Obj_width( B ); j++ )
    for ( dim_t i = 0; i < FLA_Obj_length( B ); i++ )
      if ( region & place( i, j ) )
        set_entry( B, i, j, entry( B, i, j ) + value( alpha ) * entry_of( trans, A, i, j ) );
}

// Multiplies A by the diagonal of D, or by its inverse.
static void apply_diagonal( FLA_Side side, FLA_Trans trans, FLA_Bool inverse, FLA_Obj D, FLA_Obj A )
{
  for ( dim_t j = 0; j < FLA_Obj_width( A ); j++ )
    for ( dim_t i = 0; i < FLA_Obj_length( A ); i++ )
    {
      dim_t k = side == FLA_LEFT ? i : j;
      double _Complex delta = entry_of( trans, D, k, k );
      set_entry( A, i, j, inverse ? entry( A, i, j ) / delta : entry( A, i, j ) * delta );
    }
}

// x := inv(A) * x by Gauss-Jordan elimination with pivoting. A is stored by rows, and destroyed.
static FLA_Error small_solve( int n, double _Complex *A, FLA_Obj *x )
{
  for ( int k = 0; k < n; k++ )
  {
    int p = k;
    for ( int i = k + 1; i < n; i++ )
      if ( cabs( A[ i * n + k ] ) > cabs( A[ p * n + k ] ) )
        p = i;
    double _Complex pivot = A[ p * n + k ], chi = value( x[ p ] );
    if ( pivot == 0 )
      return FLA_FAILURE;
    assign( x[ p ], value( x[ k ] ) );
    assign( x[ k ], chi / pivot );
    for ( int j = k; j < n; j++ )
    {
      double _Complex alpha = A[ p * n + j ];
      A[ p * n + j ] = A[ k * n + j ];
      A[ k * n + j ] = alpha / pivot;
    }
    for ( int i = 0; i < n; i++ )
      if ( i != k )
      {
        assign( x[ i ], value( x[ i ] ) - A[ i * n + k ] * value( x[ k ] ) );
        for ( int j = n - 1; j >= k; j-- )
          A[ i * n + j ] -= A[ i * n + k ] * A[ k * n + j ];
      }
  }
  return FLA_SUCCESS;
}
