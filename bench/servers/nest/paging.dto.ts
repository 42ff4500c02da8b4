import { Type } from 'class-transformer'
import { IsInt, Max, Min } from 'class-validator'

export class PagingDto {
  @Type(() => Number) @IsInt() @Min(1) currentPage = 1
  @Type(() => Number) @IsInt() @Min(1) @Max(1000) pageSize = 10
}
